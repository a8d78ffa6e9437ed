"""Writes rectangles that lie along the axes as a binary glTF file."""

import json
import struct
import zlib

import numpy as np


def png(grey):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    pixels = np.round(255 * grey).astype(np.uint8)
    rows = np.insert(np.diff(pixels, prepend=np.uint8(0)), 0, 1, axis=1)  # filter 1: differences
    header = struct.pack(">IIB4x", *pixels.shape[::-1], 8)
    return b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows.tobytes(), 9)) + chunk(b"IEND", b"")


class Glb:
    def __init__(self, materials, light):
        self.json, self.data, self.materials = {"asset": {"version": "2.0"}}, b"", {}
        # A texel of the map that lights things which move.
        light[-1, -1] = 0.1
        self.plain = 1 - 0.5 / np.array([light.shape] * 2)
        image = self.add("images", bufferView=self.view(png(light)), mimeType="image/png")
        sampler = self.add("samplers", magFilter=9729, minFilter=9729)
        occlusion = {"index": self.add("textures", source=image, sampler=sampler)}
        for name, (colour, roughness) in materials.items():
            look = {"baseColorFactor": [*colour, 1], "metallicFactor": 0, "roughnessFactor": roughness}
            self.materials[name] = self.add("materials", name=name, pbrMetallicRoughness=look, occlusionTexture=occlusion)
        look = {"baseColorFactor": [0, 0, 0, 1]}
        self.materials["lamp"] = self.add("materials", name="lamp", pbrMetallicRoughness=look, emissiveFactor=[1, 0.75, 0.35])
        self.lamp = self.cuboid("lamp", (-0.09, -0.1, -0.09), (0.09, 0.25, 0.09))

    def add(self, kind, **fields):
        self.json.setdefault(kind, []).append(fields)
        return len(self.json[kind]) - 1

    def node(self, name, **fields):
        self.add("nodes", name=name, **fields)

    def view(self, data):
        index = self.add("bufferViews", buffer=0, byteOffset=len(self.data), byteLength=len(data))
        self.data += data + bytes(-len(data) % 4)
        return index

    def accessor(self, values, kind):
        values = np.array(values, "<u2" if kind == "SCALAR" else "<f4")
        fields = {"min": values.min(0).tolist(), "max": values.max(0).tolist()} if kind == "VEC3" else {}
        component = 5123 if kind == "SCALAR" else 5126
        view = self.view(values.tobytes())
        return self.add("accessors", bufferView=view, componentType=component, count=len(values), type=kind, **fields)

    def mesh(self, quads):
        """A quad is a material, the axis and sign of its normal, two corners, and their UVs."""
        primitives = []
        for name in dict.fromkeys(quad[0] for quad in quads):
            positions, uvs, indices = [], [], []
            for _, axis, sign, ends, uv in (quad for quad in quads if quad[0] == name):
                order = (0, 1, 2, 0, 2, 3) if (sign > 0) != (axis == 1) else (0, 2, 1, 0, 3, 2)
                indices += [len(positions) + corner for corner in order]
                flat = np.delete(ends, axis, 1)
                for u, v in (0, 0), (1, 0), (1, 1), (0, 1):
                    positions.append(np.insert([flat[u, 0], flat[v, 1]], axis, ends[0, axis]))
                    uvs.append((uv[v, 1], uv[u, 0]))
            attributes = {"POSITION": self.accessor(positions, "VEC3"), "TEXCOORD_0": self.accessor(uvs, "VEC2")}
            primitives.append({"attributes": attributes, "indices": self.accessor(indices, "SCALAR"), "material": self.materials[name]})
        return self.add("meshes", primitives=primitives)

    def cuboid(self, material, low, high):
        quads = []
        for axis, side in np.ndindex(3, 2):
            ends = np.array([low, high])
            ends[:, axis] = ends[side, axis]
            quads.append((material, axis, 2 * side - 1, ends, self.plain))
        return self.mesh(quads)

    def write(self, path):
        self.add("buffers", byteLength=len(self.data))
        self.json["scene"] = self.add("scenes", nodes=list(range(len(self.json["nodes"]))))
        text = json.dumps(self.json, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        body = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(self.data), b"BIN") + self.data
        path.write_bytes(struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body)
