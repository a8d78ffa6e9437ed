//! Where the source was for each measurement, in Bevy's axes.

use glam::{Mat3, Quat, Vec3};

use super::SofaError;
use super::angles::direction;
use super::container::{Container, Variable};

/// The source's position in the head's frame, and the head's orientation, for each measurement.
pub(super) fn read(file: &Container, count: usize) -> Result<(Vec<Vec3>, Vec<Quat>), SofaError> {
    let source = file.required("SourcePosition")?;
    let sources = points(&source, count, is_spherical(&source).unwrap_or(true), 1.0)?;
    let listeners = match file.optional("ListenerPosition")? {
        Some(position) => points(
            &position,
            count,
            is_spherical(&position).unwrap_or(false),
            0.0,
        )?,
        None => vec![Vec3::ZERO; count],
    };
    let orientations = orientations(file, count)?;
    let positions = (0..count)
        .map(|m| orientations[m].inverse() * (sources[m] - listeners[m]))
        .collect();
    Ok((positions, orientations))
}

fn orientations(file: &Container, count: usize) -> Result<Vec<Quat>, SofaError> {
    let Some(view) = file.optional("ListenerView")? else {
        return Ok(vec![Quat::IDENTITY; count]);
    };
    let spherical = is_spherical(&view).unwrap_or(false);
    let views = points(&view, count, spherical, 1.0)?;
    let ups = match file.optional("ListenerUp")? {
        // Writers leave the Cartesian default in place beside a spherical view.
        Some(up) if up.rows(count)?.iter().any(|row| *row != [0.0, 0.0, 1.0]) => {
            points(&up, count, is_spherical(&up).unwrap_or(spherical), 1.0)?
        }
        _ => vec![Vec3::Y; count],
    };
    let orientation = |(view, up): (Vec3, Vec3)| {
        let forward = view.normalize_or(Vec3::NEG_Z);
        let right = (forward.cross(up).try_normalize())
            .unwrap_or_else(|| forward.cross(Vec3::Y).normalize_or(Vec3::X));
        Quat::from_mat3(&Mat3::from_cols(right, right.cross(forward), -forward)).normalize()
    };
    Ok(views.into_iter().zip(ups).map(orientation).collect())
}

fn is_spherical(variable: &Variable) -> Option<bool> {
    let (kind, units) = (variable.keyword("Type"), variable.keyword("Units"));
    if kind.starts_with("spherical") || (kind.is_empty() && units.contains("degree")) {
        Some(true)
    } else {
        (kind.starts_with("cartesian") || units.starts_with("met")).then_some(false)
    }
}

/// Some files give a direction with a radius of 0, which stands for `unstated_radius`.
fn points(
    variable: &Variable,
    count: usize,
    spherical: bool,
    unstated_radius: f32,
) -> Result<Vec<Vec3>, SofaError> {
    let degrees = if variable.keyword("Units").starts_with("rad") {
        1f32.to_degrees()
    } else {
        1.0
    };
    let point = |[a, b, c]: [f32; 3]| {
        if spherical {
            direction(a * degrees, b * degrees) * if c == 0.0 { unstated_radius } else { c }
        } else {
            // SOFA has +X forward, +Y left and +Z up.
            Vec3::new(-b, c, -a)
        }
    };
    Ok(variable.rows(count)?.into_iter().map(point).collect())
}
