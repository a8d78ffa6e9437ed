//! Wavefront OBJ.

use super::{TRIANGLE, assert_refused, parts, triangles};
use crate::rig::Folder;

const VERTICES: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

#[test]
fn faces_are_gathered_by_material_name_with_no_mtl_file() {
    let folder = Folder::new();
    let faces = "f 1 2 3\nusemtl Grüne Wand\nf 2 3 1\nusemtl Glass\nf 3 1 2\n\
                 o other\nusemtl Grüne Wand\nf 1 2 3\nusemtl Unused\n";
    let [a, b, c] = TRIANGLE;
    let expected = [
        (None, vec![[a, b, c]]),
        (Some("Grüne Wand".into()), vec![[b, c, a], [a, b, c]]),
        (Some("Glass".into()), vec![[c, a, b]]),
    ];
    let clean = format!("{VERTICES}{faces}");
    let windows = format!("\u{feff}{}", clean.replace('\n', "\r\n"));
    let variants: [Vec<u8>; 8] = [
        clean.replace("Glass", "Glass\0").into(),
        format!("mtllib gone.mtl\n{clean}").into(),
        clean.replace('\n', "\r").into(),
        clean.replace('\n', " \n\n\t").into(),
        clean.chars().map(|letter| letter as u8).collect(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.into(),
        clean.into(),
    ];
    for variant in variants {
        assert_eq!(parts(&folder, variant), expected);
    }
}

#[test]
fn every_way_to_write_a_face_gives_the_same_triangle() {
    let folder = Folder::new();
    for text in [
        format!("{VERTICES}f -3 -2 -1"),
        format!("{VERTICES}vt 0 0\nvn 0 0 1\nf 1/1/1 2//1 3/1 # a wall"),
        format!("# C:\\levels\\\n{VERTICES}f 1 \\\r\n2 \\\n3\nl 3 2 1\np 1"),
        format!("f 1 2 3\n{VERTICES}"),
        "v 0 0 0 1 0.5 0\nv 2 0 0 2\nv 0 1e0 +0\nf 1 2 3".into(),
    ] {
        assert_eq!(triangles(&folder, text), [TRIANGLE]);
    }
}

#[test]
fn triangles_with_no_area_or_no_finite_place_are_skipped() {
    let bad = "v nan 0 0\nv 0 inf 0\nv -nan(ind) 1.#INF00 0\nv 2 0 0\n\
               f 1 2 4\nf 1 2 5\nf 1 2 6\nf 1 2 7\nf 1 1 2\n";
    let text = format!("{VERTICES}{bad}f 1 2 3");
    assert_eq!(triangles(&Folder::new(), text), [TRIANGLE]);
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let folder = Folder::new();
    for (last, cause) in [
        ("f 1 2 4", "line 4: a face uses vertex 4"),
        ("f 0 1 2", "line 4: a face's corner `0`"),
        ("f -4 1 2", "line 4: a face's corner `-4`"),
        ("v 1,5 0 0", "line 4: `1,5`"),
        ("v 1 0", "line 4: a vertex needs 3"),
        ("", "no faces"),
        ("v nan 0 0\nf 1 2 4", "none of its triangles"),
    ] {
        assert_refused(&folder, format!("{VERTICES}{last}"), cause);
    }
    assert_refused(&folder, "", "empty");
    let fan = format!("{VERTICES}f 1{}", " 2 3".repeat(1_000_001));
    assert_refused(&folder, fan, "limit of 2000000 triangles");
}
