//! One way to draw every level, whatever lights, normals and winding its file has.

use bevy::{
    asset::embedded_asset,
    mesh::{MeshVertexBufferLayoutRef, UvChannel},
    pbr::{MaterialPipeline, MaterialPipelineKey},
    prelude::*,
    render::render_resource::{
        AsBindGroup, RenderPipelineDescriptor, SpecializedMeshPipelineError,
    },
    shader::ShaderRef,
};

pub const SKY: Color = Color::srgb(0.56, 0.73, 0.92);

/// Shades faces by their slope and distance, and rules masonry on bare ones to give them a size.
#[derive(Asset, AsBindGroup, TypePath, Clone, Default)]
pub struct Surface {
    #[uniform(0)]
    colour: LinearRgba,
    #[uniform(0)]
    glow: LinearRgba,
    /// 1 for joints, else 0.
    #[uniform(0)]
    ruled: f32,
    /// Texels less opaque than this are holes.
    #[uniform(0)]
    cutoff: f32,
    /// The set of UVs, 0 or 1, of the texture and of the occlusion.
    #[uniform(0)]
    uv_sets: Vec2,
    #[texture(1)]
    #[sampler(2)]
    texture: Option<Handle<Image>>,
    #[texture(3)]
    #[sampler(4)]
    occlusion: Option<Handle<Image>>,
    alpha_mode: AlphaMode,
}

impl Surface {
    pub fn plain(colour: Color) -> Self {
        Self {
            colour: colour.into(),
            glow: LinearRgba::BLACK,
            ..default()
        }
    }

    pub fn masonry(colour: Color) -> Self {
        Self {
            ruled: 1.0,
            ..Self::plain(colour)
        }
    }

    pub fn glowing(colour: Color) -> Self {
        Self {
            glow: 0.6 * colour.to_linear(),
            ..Self::plain(colour)
        }
    }

    /// A glTF material's colours. A missing texture is done without.
    pub fn like(material: &StandardMaterial, images: &Assets<Image>) -> Self {
        let loaded =
            |image: &Option<Handle<Image>>| image.clone().filter(|image| images.contains(image));
        let set = |channel: &UvChannel| f32::from(*channel == UvChannel::Uv1);
        let (colour, texture) = (
            material.base_color.to_linear(),
            loaded(&material.base_color_texture),
        );
        let (cutoff, alpha_mode) = match material.alpha_mode {
            AlphaMode::Mask(cutoff) => (cutoff, AlphaMode::Mask(cutoff)),
            other => (0.0, other),
        };
        let occlusion = loaded(&material.occlusion_texture);
        let exposure = match occlusion.as_ref().and_then(|map| images.get(map)) {
            Some(map) => exposure_for(map),
            // Bare white, glTF's default, would leave no room for shading.
            None if texture.is_none() => 0.45,
            None => 1.0,
        };
        Self {
            colour: (exposure * colour).with_alpha(colour.alpha),
            glow: material.emissive * f32::from(material.emissive_texture.is_none()),
            ruled: f32::from(texture.is_none() && material.perceptual_roughness >= 0.5),
            uv_sets: Vec2::new(
                set(&material.base_color_channel),
                set(&material.occlusion_channel),
            ),
            occlusion,
            texture,
            cutoff,
            alpha_mode,
        }
    }
}

/// The gain that makes up for a dark occlusion map, as one with baked light is.
fn exposure_for(map: &Image) -> f32 {
    let samples = (0..1024).map(|n| {
        let texel = map.size() * UVec2::new(n % 32, n / 32) / 32;
        map.get_color_at(texel.x, texel.y)
            .map_or(1.0, |colour| colour.to_linear().red)
    });
    (1024.0 / samples.sum::<f32>()).min(8.0)
}

impl Material for Surface {
    fn fragment_shader() -> ShaderRef {
        "embedded://demo_game/level/surface.wgsl".into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        self.alpha_mode
    }

    fn enable_prepass() -> bool {
        false
    }

    fn enable_shadows() -> bool {
        false
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        _: &MeshVertexBufferLayoutRef,
        _: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        descriptor.primitive.cull_mode = None;
        Ok(())
    }
}

pub fn plugin(app: &mut App) {
    embedded_asset!(app, "surface.wgsl");
    app.add_plugins(MaterialPlugin::<Surface>::default());
}
