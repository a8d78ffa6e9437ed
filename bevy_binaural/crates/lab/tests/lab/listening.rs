use std::sync::LazyLock;

use binaural_core::hrtf::{HrirSet, HrtfSettings, direction, woodworth_itd};
use binaural_core::measure::{ild, itd};
use binaural_core::{BLOCK, Quat};
use binaural_lab::Condition;
use binaural_lab::listening::{
    Interval, Plan, Playback, Record, Response, Session, Summary, Task, Trial,
};

use crate::responder::ScriptedResponder;
use crate::rig::collect;

fn plan(task: Task, conditions: &[&str], repetitions: u32, seed: u32) -> Plan {
    Plan::new(
        &format!("scripted responder {seed}"),
        task,
        conditions,
        repetitions,
        seed,
    )
    .unwrap()
}

fn answered(plan: Plan, mut script: impl FnMut(&Trial) -> Response) -> Vec<Record> {
    let folder = tempfile::tempdir().unwrap();
    let mut session = Session::start(folder.path().join("results.csv"), plan);
    while let Some(trial) = session.trial() {
        session.answer(script(trial), 1.0).unwrap();
    }
    session.records().to_vec()
}

/// Up to `blocks` of an interval, with the head's yaw in degrees for each.
fn hear(interval: &Interval, blocks: usize, yaw: impl Fn(usize) -> f32) -> [Vec<f32>; 2] {
    static CONDITIONS: LazyLock<[Condition; 2]> = LazyLock::new(|| {
        ["fast", "triangular"]
            .map(|name| Condition::new(name, &HrirSet::kemar(), &HrtfSettings::default()).unwrap())
    });
    let condition =
        (interval.condition.as_ref()).map(|name| &CONDITIONS[usize::from(name != "fast")]);
    let mut playback = Playback::new(interval, condition);
    collect(&vec![0.0; blocks * BLOCK], |block, _| {
        let head = Quat::from_rotation_y(yaw(block).to_radians());
        playback.next_block(head).unwrap_or([[0.0; BLOCK]; 2])
    })
}

#[test]
fn the_seed_fixes_a_balanced_order() {
    let trials = |seed| plan(Task::Octant, &["fast", "klt"], 3, seed).trials();
    assert_eq!(trials(1), trials(1));
    assert_ne!(trials(1), trials(2));
    for repetition in trials(1).chunks(16) {
        let mut pairs: Vec<_> = repetition
            .iter()
            .map(|t| (&t.condition, t.expected))
            .collect();
        assert!(!pairs.is_sorted());
        pairs.sort();
        pairs.dedup();
        assert_eq!(pairs.len(), 16);
    }
}

#[test]
fn every_task_plays_audibly_without_clipping() {
    for &task in Task::ALL {
        let mut trials = plan(task, &["fast", "triangular"], 1, 1).trials();
        trials.truncate(if task == Task::Impairment { 8 } else { 2 });
        for interval in trials.iter().flat_map(Trial::intervals) {
            let ears = hear(&interval, 400, |_| 0.0).concat();
            let peak = ears
                .iter()
                .fold(0f32, |peak, sample| peak.max(sample.abs()));
            assert!(ears.iter().all(|sample| sample.is_finite()), "{task:?}");
            assert!((0.05..0.9).contains(&peak), "{task:?}: {peak}");
        }
    }
}

#[test]
fn sounds_come_from_the_side_that_their_answers_name() {
    for (task, blocks) in [
        (Task::Direction, 60),
        (Task::Octant, 60),
        (Task::Movement, 1700),
    ] {
        for trial in plan(task, &["fast"], 1, 1).trials() {
            // The head's turn must not matter.
            let ears = hear(&trial.intervals()[0], blocks, |_| 70.0);
            let level = ild(&ears.each_ref().map(|ear| &ear[(blocks - 50) * BLOCK..]));
            let answer = task.choices()[trial.expected.unwrap()];
            let side = i32::from(answer.ends_with("left")) - i32::from(answer.ends_with("right"));
            assert_eq!(
                i32::from(level > 2.0) - i32::from(level < -2.0),
                side,
                "{answer}"
            );
        }
    }
}

#[test]
fn facing_the_source_centres_it() {
    for trial in plan(Task::Face, &["fast", "triangular"], 1, 3).trials() {
        let heard = |short: f32| {
            itd(
                &hear(&trial.intervals()[0], 40, |_| trial.azimuth - short),
                48e3,
            )
        };
        assert!(heard(0.0).abs() < 20e-6);
        assert!(heard(30.0) > 0.8 * woodworth_itd(0.0875, direction(30.0, 0.0)));
    }
}

#[test]
fn one_of_a_and_b_is_late_by_the_stated_time_and_x_equals_the_answer() {
    for trial in &plan(Task::Latency, &["fast"], 1, 4).trials()[..5] {
        let intervals = trial.intervals();
        let turning = |n: usize| {
            hear(
                &intervals[n],
                90,
                |block| if block < 10 { 0.0 } else { 60.0 },
            )
        };
        let still = hear(&intervals[0], 90, |_| 0.0);
        let [a, b] = [0, 1].map(|n| {
            turning(n)[0]
                .iter()
                .zip(&still[0])
                .position(|(x, y)| x != y)
        });
        let late = a.unwrap().abs_diff(b.unwrap()) as f32 / 48.0;
        // Half a block.
        assert!((late - trial.latency as f32).abs() < 1.4, "{late} ms");
        assert!(turning(2) == turning(trial.expected.unwrap()));
    }
}

#[test]
fn two_sounds_differ_only_when_that_is_the_answer() {
    for trial in plan(Task::SameOrDifferent, &["fast", "triangular"], 1, 1).trials() {
        let [first, second] = [0, 1].map(|n| hear(&trial.intervals()[n], 8, |_| 0.0));
        assert_eq!(first == second, trial.expected == Some(0));
    }
}

#[test]
fn a_known_bias_and_known_reversals_come_out_of_the_summary() {
    let mut count = 0;
    let records = answered(plan(Task::Face, &["fast"], 2, 1), |trial| {
        count += 1;
        Response::Direction(
            trial.azimuth + if count % 4 == 0 { 180.0 } else { -25.0 },
            0.0,
        )
    });
    let summary = Summary::new(Task::Face, records.iter().chain(&records));
    let (group, line) = (&summary.groups[0], summary.regression.unwrap());
    assert_eq!((group.answers, group.front_back), (12, Some(0.25)));
    assert!((group.score.mean - 25.0).abs() < 1e-3);
    assert!((line.slope - 1.0).abs() < 1e-6 && (line.intercept + 25.0).abs() < 1e-3);
}

#[test]
fn hearing_back_as_front_fills_one_cell_of_the_confusion_table() {
    let script = |trial: &Trial| Response::Choice([0, 1, 0, 3][trial.expected.unwrap()]);
    let records = [1, 2].map(|seed| answered(plan(Task::Direction, &["fast"], 2, seed), script));
    let summary = Summary::new(Task::Direction, records.iter().flatten());
    let group = &summary.groups[0];
    assert_eq!(
        group.confusions,
        [[4, 0, 0, 0], [0, 4, 0, 0], [4, 0, 0, 0], [0, 0, 0, 4]]
    );
    assert_eq!(
        (summary.participants, group.correct, group.threshold),
        (2, 12, Some(8))
    );
    assert_eq!((group.score.mean, group.front_back), (75.0, Some(0.5)));
}

#[test]
fn the_detected_latency_lies_where_the_line_meets_the_threshold() {
    let records = answered(plan(Task::Latency, &["fast"], 4, 1), |trial| {
        Response::Choice(if trial.latency > 100 {
            trial.expected.unwrap()
        } else {
            2
        })
    });
    // The line through 0, 0, 100 and 100 % reaches 7 of 8 at 105 + 37.5 × 1.05 ms.
    let latency = Summary::new(Task::Latency, &records).detected_latency;
    assert!((latency.unwrap() - 144.375).abs() < 1e-6);
}

#[test]
fn hrtfs_are_ranked_by_the_responders_error() {
    let folder = tempfile::tempdir().unwrap();
    let plan = plan(Task::FindHrtf, &["z.sofa", "a.sofa", "m.sofa"], 3, 1);
    let mut session = Session::start(folder.path().join("results.csv"), plan);
    ScriptedResponder::new(1)
        .answer(&mut session, usize::MAX)
        .unwrap();
    let summary = Summary::new(Task::FindHrtf, session.records());
    let ranking: Vec<_> = summary
        .groups
        .iter()
        .map(|group| &group.condition)
        .collect();
    assert_eq!(ranking, ["z.sofa", "a.sofa", "m.sofa"]);
    assert!(summary.anova.unwrap().p < 0.05);
}
