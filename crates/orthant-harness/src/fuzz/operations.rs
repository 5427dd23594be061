//! Runs a script of transactions, crashes and disk failures against the model.

use orthant_pager::{Durability, Fault};

use super::input::variant_of;
use crate::crash::{Action, Mishap, Run, Script, Spatial, Step};

/// The most work in a script: the largest transaction and a few steps, or some twenty usual ones.
/// A fuzzer takes more turns of a loop for news, and would drift to ever heavier scripts.
const MAX_WORK: usize = 200;

fn script(bytes: &[u8]) -> Script {
    Script::from_bytes(bytes).cut_at(MAX_WORK)
}

pub(super) fn run(bytes: &[u8]) {
    if let Err(failure) = Run::<Spatial>::through(&script(bytes)) {
        panic!("{failure}");
    }
}

pub(super) fn random(seed: u64) -> Vec<u8> {
    Script::random_bytes(seed, variant_of(seed), 16)
}

/// The steps count from 0, as in the message of a failure.
pub(super) fn explain(bytes: &[u8]) -> Vec<String> {
    let Script { settings, steps, .. } = script(bytes);
    let mut lines = vec![
        Spatial::explain_variant(settings.variant),
        format!(
            "It has {} KiB of memory, and a checkpoint is due after {} KiB of log.",
            settings.memory_bytes >> 10,
            settings.checkpoint_bytes >> 10
        ),
        "A step that finds it closed, as the first does, opens it instead.".into(),
    ];
    for (number, &Step { action, mishap }) in steps.iter().enumerate() {
        let mishap = mishap.map(explain_mishap).unwrap_or_default();
        lines.push(format!("{number}. {}{mishap}.", explain_action(action)));
    }
    lines.push("Then the power fails.".into());
    lines
}

fn explain_action(action: Action) -> String {
    match action {
        Action::Transact { seed, size, durability } => {
            let end = match durability {
                Some(Durability::Durable) => "commit durably",
                Some(_) => "commit without a sync",
                None => "roll back",
            };
            format!("Make changes of size {size} from seed {seed}, and {end}")
        }
        Action::Checkpoint => "Checkpoint".into(),
        Action::HoldReader => "Take a snapshot and keep it".into(),
        Action::Read => "Read a new snapshot and those that were kept".into(),
        Action::Close => "Close".into(),
    }
}

fn explain_mishap(mishap: Mishap) -> String {
    match mishap {
        Mishap::PowerLoss(when) => {
            format!("; the power fails meanwhile, at a moment drawn by {when}")
        }
        Mishap::Kill(when) => {
            format!("; the process is killed meanwhile, at a moment drawn by {when}")
        }
        Mishap::Fault(Fault::FailOnce(call)) => format!("; call {call} to the disk fails"),
        Mishap::Fault(Fault::FailFrom(call)) => format!("; the disk fails from call {call} on"),
        Mishap::Fault(fault) => format!("; the disk suffers {fault:?}"),
    }
}
