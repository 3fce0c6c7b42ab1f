//! What holds for every diagram, tried on seeded random ones.

#![cfg(feature = "tool")]

mod common;

use actdevs::runtime::study::{CoordinatorKind, Options, Results};
use common::Folder;
use common::random::Author;

/// `ACTDEVS_DIAGRAMS` asks for more.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("ACTDEVS_DIAGRAMS").map_or(400, |number| number.parse().unwrap())
}

fn run(folder: &Folder, seed: u64, change: impl Fn(&mut Options)) -> Results {
    folder.write("model.json", Author::diagram(seed).to_string());
    let mut options = Options::default();
    (options.jobs, options.replications, options.threads) = (Some(40), Some(2), Some(1));
    options.until = (seed.is_multiple_of(4)).then(|| "30".into());
    options.warmup = (seed.is_multiple_of(5)).then(|| "4".into());
    change(&mut options);
    let study = actdevs::open(folder.path("model.json"), None).unwrap().options(options);
    study.run().unwrap_or_else(|problem| panic!("diagram {seed}: {problem}"))
}

#[test]
fn the_flat_coordinator_agrees_with_the_hierarchical_one() {
    let folder = Folder::new();
    for seed in seeds() {
        let reference =
            run(&folder, seed, |options| options.coordinator = Some(CoordinatorKind::Hierarchical));
        assert!(run(&folder, seed, |_| {}).to_json() == reference.to_json(), "diagram {seed}");
    }
}

#[test]
fn the_threaded_coordinator_gives_the_same_bytes() {
    let folder = Folder::new();
    for seed in seeds() {
        // With a grain of 0 every step is shared, and with 2 it goes back and forth.
        let threaded = run(&folder, seed, |options| {
            (options.coordinator, options.threads) = (Some(CoordinatorKind::Threaded), Some(2));
            options.grain = [Some(0), Some(0), Some(2), None][seed as usize / 7 % 4];
        });
        assert!(run(&folder, seed, |_| {}).to_json() == threaded.to_json(), "diagram {seed}");
    }
}

#[test]
fn the_classic_coordinator_agrees_where_no_events_coincide() {
    let folder = Folder::new();
    for seed in seeds() {
        let model = Author::diagram_without_ties(seed).to_string();
        let run = |coordinator| {
            let mut options = Options::default();
            (options.jobs, options.replications, options.coordinator) =
                (Some(40), Some(2), Some(coordinator));
            actdevs::open(folder.write("model.json", &model).path("model.json"), None)
                .unwrap()
                .options(options)
                .run()
                .unwrap()
                .to_json()
        };
        assert!(run(CoordinatorKind::Classic) == run(CoordinatorKind::Flat), "diagram {seed}");
    }
}

#[test]
fn the_parallel_coordinators_take_the_same_steps() {
    let folder = Folder::new();
    for seed in seeds().step_by(10) {
        let traces =
            [CoordinatorKind::Flat, CoordinatorKind::Hierarchical, CoordinatorKind::Threaded].map(
                |coordinator| {
                    run(&folder, seed, |options| {
                        options.grain = Some(0);
                        (options.coordinator, options.trace) =
                            (Some(coordinator), Some(folder.path("trace")))
                    });
                    folder.read("trace")
                },
            );
        assert!(
            traces.iter().all(|trace| *trace == traces[0]) && !traces[0].is_empty(),
            "diagram {seed}"
        );
    }
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let folder = Folder::new();
    for seed in seeds().step_by(4) {
        let [one, three] = [1, 3].map(|threads| {
            run(&folder, seed, |options| {
                (options.threads, options.replications) = (Some(threads), Some(5))
            })
        });
        assert!(one.to_json() == three.to_json(), "diagram {seed}");
    }
}

/// The transducer takes a job that it has not seen end for stuck, so that count is held against
/// what the nodes themselves say that they hold.
#[test]
fn no_job_goes_uncounted() {
    let (folder, mut totals) = (Folder::new(), [0.0; 4]);
    for seed in seeds() {
        let results =
            run(&folder, seed, |options| (options.replications, options.warmup) = (Some(1), None));
        let scenario = &results.scenarios[0];
        let count = |name: &str| scenario.metrics[name].mean.unwrap();
        let ends = ["completed", "dropped", "stuck", "unfinished"].map(count);
        assert_eq!(ends.iter().sum::<f64>(), count("arrived"), "diagram {seed}");
        assert_eq!(scenario.nodes["n0"]["visits"].mean, Some(count("arrived")), "diagram {seed}");
        let nodes_hold_jobs = results.problems.iter().any(|problem| problem.code() == "stuck");
        assert_eq!(count("stuck") > 0.0, nodes_hold_jobs, "diagram {seed}");
        if count("completed") == count("arrived") && count("end_time") > 0.0 {
            // Little's law is exact for a system that starts and ends empty.
            common::assert_near(
                count("wip") * count("end_time"),
                count("turnaround") * count("arrived"),
                1e-6,
            );
        }
        totals.iter_mut().zip(ends).for_each(|(total, jobs)| *total += jobs);
    }
    assert!(
        totals.iter().all(|&jobs| jobs > 100.0),
        "the diagrams do not try every way to end: {totals:?}"
    );
}
