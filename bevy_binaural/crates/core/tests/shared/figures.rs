//! Checks that silence and NaN cannot pass.

/// The greatest value. Unlike `max` it keeps NaN, and it refuses to be the greatest of nothing.
#[track_caller]
pub fn largest(values: impl IntoIterator<Item = f32>) -> f32 {
    let greater = |a: f32, b: f32| if a.is_nan() || a > b { a } else { b };
    let largest = values.into_iter().reduce(greater);
    largest.expect("there should be something to measure")
}

/// Holds a figure from both sides, so that the docs that quote it stay true.
#[track_caller]
pub fn assert_near(actual: f32, expected: f32, tolerance: f32, what: impl std::fmt::Display) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{what}: {actual}, not {expected} ± {tolerance}"
    );
}
