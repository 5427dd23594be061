//! Gathers what was guessed or set aside while reading, to tell the user.

use std::cell::RefCell;
use std::rc::Rc;

/// Holds each distinct note once. Clones share them.
#[derive(Clone, Default)]
pub struct Notes(Rc<RefCell<State>>);

#[derive(Default)]
struct State {
    notes: Vec<String>,
    delivered: usize,
    /// The topics of the notes that [`Notes::say_once`] has built.
    topics: Vec<&'static str>,
}

impl Notes {
    pub fn say(&self, note: &str) {
        let notes = &mut self.0.borrow_mut().notes;
        if !notes.iter().any(|earlier| earlier == note) {
            notes.push(note.to_owned());
        }
    }

    /// Says a note that row after row may call for. Its text is built only the first time that `topic`
    /// comes up, so those rows do not pay for it.
    pub fn say_once(&self, topic: &'static str, text: impl FnOnce() -> String) {
        if self.0.borrow().topics.contains(&topic) {
            return;
        }
        self.0.borrow_mut().topics.push(topic);
        self.say(&text());
    }

    /// Passes on those that have not been yet.
    #[inline]
    pub fn deliver(&self, sink: &mut dyn FnMut(&str)) {
        let State { notes, delivered, .. } = &mut *self.0.borrow_mut();
        notes[std::mem::replace(delivered, notes.len())..].iter().for_each(|note| sink(note));
    }

    /// Drops those instead.
    pub fn retract(&self) {
        let State { notes, delivered, topics } = &mut *self.0.borrow_mut();
        notes.truncate(*delivered);
        topics.clear();
    }
}
