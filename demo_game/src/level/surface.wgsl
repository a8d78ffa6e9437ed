// Flat shading from two fixed directions and the eye, so that no level is dark and no two walls match.

#import bevy_pbr::forward_io::VertexOutput
#import bevy_pbr::mesh_view_bindings::view

struct Surface {
    colour: vec4<f32>,
    glow: vec4<f32>,
    ruled: f32,
    cutoff: f32,
    uv_sets: vec2<f32>,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> surface: Surface;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var colours: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var colour_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(3) var occlusion: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(4) var occlusion_sampler: sampler;

const SUN = vec3(0.45, 0.87, 0.2);
const WARM = vec3(1.0, 0.9, 0.74);
const COOL = vec3(0.72, 0.84, 1.1);
const HAZE = vec3(0.035, 0.05, 0.08);

// Blocks a metre long, each of its own shade: half a metre high on walls, and square on floors.
fn masonry(place: vec3<f32>, normal: vec3<f32>) -> f32 {
    let along = select(place.x, place.z, abs(normal.x) > abs(normal.z));
    // The offset keeps joints off the round heights where floors and treads lie.
    let flat = select(vec2(along, 2.0 * place.y), place.xz, abs(normal.y) > 0.7) + 0.003;
    let pixel = fwidth(flat);
    let at = flat + vec2(0.5 * floor(flat.y), 0.0);
    let width = vec2(0.016, select(0.032, 0.016, abs(normal.y) > 0.7));
    let blur = max(pixel, width);
    let joint = saturate(1.0 - abs(fract(at + 0.5) - 0.5) / blur) * width / blur;
    let shade = fract(437.585 * sin(dot(floor(at), vec2(12.9898, 78.233)))) - 0.5;
    return (1.0 - 0.7 * max(joint.x, joint.y)) * (1.0 + 0.26 * shade * saturate(1.0 - pixel.x - pixel.y));
}

// Narkowicz's fit (2016) to the ACES film curve.
fn film(light: vec3<f32>) -> vec3<f32> {
    return saturate(light * (2.51 * light + 0.03) / (light * (2.43 * light + 0.59) + 0.14));
}

@fragment
fn fragment(in: VertexOutput) -> @location(0) vec4<f32> {
    let place = in.world_position.xyz;
    let to_eye = view.world_position - place;
    let range = length(to_eye);
    let normal = normalize(cross(dpdx(to_eye), -dpdy(to_eye)));

    var colour = surface.colour;
    var exposed = 1.0;
#ifdef VERTEX_COLORS
    colour *= in.color;
#endif
#ifdef VERTEX_UVS_A
    var second = in.uv;
#ifdef VERTEX_UVS_B
    second = in.uv_b;
#endif
    colour *= textureSample(colours, colour_sampler, mix(in.uv, second, surface.uv_sets.x));
    exposed = textureSample(occlusion, occlusion_sampler, mix(in.uv, second, surface.uv_sets.y)).r;
#endif
    let pattern = mix(1.0, masonry(place, normal), surface.ruled);
    if colour.a < surface.cutoff {
        discard;
    }

    let sun = 0.5 + 0.5 * dot(normal, SUN);
    let lamp = abs(dot(normal, to_eye)) / range / (1.0 + 0.1 * range);
    let light = exposed * (0.08 + 0.6 * sun * sun + 0.4 * lamp);
    let lit = colour.rgb * pattern * light * mix(COOL, WARM, smoothstep(0.02, 0.09, min(exposed, 0.2 * sun)));
    return vec4(film(mix(HAZE, lit, 0.3 + 0.7 * exp(-0.008 * range)) + surface.glow.rgb), colour.a);
}
