//! Seeded lives of an archive, with accidents, lived through the real commands.
//!
//! A life is a list of steps. The simulation keeps its own model of what is on each disk, and after
//! each step checks that:
//!
//! 1. no command destroyed a good copy, took damage for an edit, or wrote outside a known volume;
//! 2. after a fixity run, the audit passes only when the disks really meet the policy;
//! 3. damage is repaired whenever a good copy is reachable;
//! 4. every command and query gives the same state.
//!
//! `PREMISTORE_LIVES` is the number of lives, `PREMISTORE_FIRST_SEED` the seed of the first, and
//! `PREMISTORE` another build of the binary. A wrong clock needs `faketime`, and a kill `strace`;
//! without them those steps do nothing.

#![cfg(unix)]

mod archive;
mod commands;
mod invariants;
mod steps;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use archive::Archive;
use steps::Step;

const STEPS: usize = 30;

/// How often each thing of note happened, which shows that the checks had something to check.
pub type Tally = BTreeMap<&'static str, u64>;

/// What went wrong, after the story of the life so far.
pub type Outcome<T = ()> = Result<T, String>;

fn live(steps: &[Step]) -> Outcome<Tally> {
    let mut archive = Archive::new();
    let mut lived = || {
        archive.begin()?;
        steps.iter().try_for_each(|step| archive.take(*step))
    };
    match lived() {
        Ok(()) => Ok(archive.tally),
        Err(fault) => Err(format!("{}\n\nWRONG: {fault}", archive.story.join("\n"))),
    }
}

/// Leaves out one step after another, for as long as the life still fails.
fn shortest(mut steps: Vec<Step>, mut fault: String) -> (Vec<Step>, String) {
    loop {
        let before = steps.len();
        for index in (0..steps.len()).rev() {
            let mut fewer = steps.clone();
            fewer.remove(index);
            if let Err(still) = live(&fewer) {
                steps = fewer;
                fault = still;
            }
        }
        if steps.len() == before {
            return (steps, fault);
        }
    }
}

fn number(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

#[test]
fn no_life_loses_a_good_copy_or_is_falsely_assured() {
    let first = number("PREMISTORE_FIRST_SEED", 1);
    let lives = number("PREMISTORE_LIVES", 6);
    let next = AtomicU64::new(first);
    let total = Mutex::new(Tally::new());
    let failure = Mutex::new(None);
    let work = || {
        while failure.lock().unwrap().is_none() {
            let seed = next.fetch_add(1, Ordering::Relaxed);
            if seed >= first + lives {
                break;
            }
            let mut chance = fastrand::Rng::with_seed(seed);
            let steps: Vec<Step> = (0..STEPS).map(|_| Step::random(&mut chance)).collect();
            match live(&steps) {
                Ok(tally) => {
                    for (name, count) in tally {
                        *total.lock().unwrap().entry(name).or_default() += count;
                    }
                }
                Err(fault) => drop(failure.lock().unwrap().get_or_insert((seed, steps, fault))),
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    if let Some((seed, steps, fault)) = failure.into_inner().unwrap() {
        let (steps, fault) = shortest(steps, fault);
        panic!("seed {seed} fails; its shortest failing run has {} steps:\n{fault}", steps.len());
    }
    println!("{lives} lives of {STEPS} steps passed: {:#?}", total.into_inner().unwrap());
}
