//! Result files as release 0.1.0 saved them, which must always open.

use std::path::Path;

use binaural_lab::listening::{Plan, Response, Session, Task};

/// Resuming also checks that the seed still gives the trials that the file lists.
#[test]
fn an_interrupted_test_of_each_kind_resumes() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/lab/released");
    for task in [
        Task::Face,
        Task::Latency,
        Task::Impairment,
        Task::Direction,
        Task::Octant,
        Task::Movement,
        Task::TwoSources,
        Task::SameOrDifferent,
        Task::FindHrtf,
    ] {
        let path = folder.join(format!("{}.csv", task.name()));
        let plan = Plan::new("scripted répondeur", task, &["fast", "klt"], 1, 123_456).unwrap();
        let plan = plan.with_hrtf("heads/a, b.sofa");
        let answers = match task.choices() {
            [] => [
                (Response::Direction(12.5, -7.0), 1.5),
                (Response::Direction(270.0, 30.0), 4.0),
            ],
            _ => [(Response::Choice(1), 1.5), (Response::Choice(0), 4.0)],
        };
        let session = Session::resume(&path).unwrap();
        assert_eq!(*session.plan(), plan);
        let stored = session.records().iter().map(|it| (it.response, it.seconds));
        assert_eq!(Vec::from_iter(stored), answers);
    }
}
