//! Mesh files: what is read from them, and how their materials sound.

mod damaged;
mod gltf;
mod materials;
mod model;
mod obj;

use binaural_scene::read_meshes;

use crate::rig::Folder;

type Corners = [[f32; 3]; 3];

const TRIANGLE: Corners = [[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]];

/// The material name and the triangles of each part. The file's name says nothing of its format.
fn parts(folder: &Folder, contents: impl AsRef<[u8]>) -> Vec<(Option<String>, Vec<Corners>)> {
    folder.write("level", contents);
    let parts = read_meshes(&folder.path("level")).unwrap().into_iter();
    let parts = parts.map(|part| {
        let corners = |triangle: &[u32; 3]| triangle.map(|index| part.vertices[index as usize]);
        let triangles = part.triangles.iter().map(corners).collect();
        (part.material, triangles)
    });
    parts.collect()
}

/// The triangles of a file with one part.
fn triangles(folder: &Folder, contents: impl AsRef<[u8]>) -> Vec<Corners> {
    let [(_, triangles)] = parts(folder, contents).try_into().unwrap();
    triangles
}

#[track_caller]
fn assert_refused(folder: &Folder, contents: impl AsRef<[u8]>, cause: &str) {
    folder.write("level", contents);
    let message = read_meshes(&folder.path("level")).unwrap_err().to_string();
    let name = folder.path("level").display().to_string();
    assert!(message.starts_with(&name), "{message}");
    assert!(message.contains(cause), "no {cause:?} in {message}");
    assert_eq!(message.lines().count(), 1, "{message}");
}
