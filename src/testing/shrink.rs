//! Shrinks a failing instance.
//!
//! Proptest's combinators pass over the parts once, and cannot drop a server that tasks refer to.
//! This goes round all the edits until none keeps the test failing.

use super::Instances;
use super::edits::{Edit, edits};
use super::sketch::Sketch;
use crate::model::Instance;
use proptest::strategy::ValueTree;

pub(super) struct Shrinker {
    settings: Instances,
    /// The simplest that is known to fail.
    failing: (Sketch, Instance),
    on_trial: Option<(Sketch, Instance)>,
    /// The edits of `failing`. Listed only once a test fails.
    edits: Option<Vec<Edit>>,
    next_edit: usize,
    /// How many edits in a row have led nowhere.
    misses: usize,
}

impl Shrinker {
    pub(super) fn new(settings: Instances, sketch: Sketch, instance: Instance) -> Self {
        let failing = (sketch, instance);
        Self { settings, failing, on_trial: None, edits: None, next_edit: 0, misses: 0 }
    }

    fn next_trial(&mut self) -> Option<(Sketch, Instance)> {
        let edits = self.edits.get_or_insert_with(|| edits(&self.failing.0, &self.settings));
        while self.misses < edits.len() {
            let mut sketch = self.failing.0.clone();
            self.next_edit %= edits.len();
            edits[self.next_edit](&mut sketch);
            self.next_edit += 1;
            self.misses += 1;
            if sketch != self.failing.0
                && let Ok(instance) = sketch.build()
            {
                return Some((sketch, instance));
            }
        }
        None
    }
}

impl ValueTree for Shrinker {
    type Value = Instance;

    fn current(&self) -> Instance {
        self.on_trial.as_ref().unwrap_or(&self.failing).1.clone()
    }

    fn simplify(&mut self) -> bool {
        if let Some(simpler) = self.on_trial.take() {
            (self.failing, self.edits, self.misses) = (simpler, None, 0);
            // An edit that worked often works again.
            self.next_edit -= 1;
        }
        self.on_trial = self.next_trial();
        self.on_trial.is_some()
    }

    fn complicate(&mut self) -> bool {
        let was_on_trial = self.on_trial.is_some();
        if was_on_trial {
            self.on_trial = self.next_trial();
        }
        was_on_trial
    }
}
