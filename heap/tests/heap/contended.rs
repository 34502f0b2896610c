//! Shadows, guesses, updates and commits, between an owner and one task that runs ahead of it.

use sakiyomi_heap::{Blocked, Mistake, Mutator, Object, Ownership, Update, Value};

use crate::{end_epoch, mutators, run_ahead};

struct Scene {
    owner: Mutator,
    ahead: Mutator,
    vector: Object,
}

fn number(number: i64) -> Value {
    Value::wrapping(number)
}

fn set(heap: &mut Mutator, object: Object, index: usize, value: Value) {
    let writing = heap.write(object).unwrap();
    heap.set(writing, index, value);
}

impl Scene {
    /// A contended vector of zeroes. One of 5,000 is guessed to hold what it holds now, and one of 4
    /// what it held at a snapshot.
    fn new(length: usize) -> Scene {
        let [mut owner, mut ahead] = mutators();
        let mut roots = [owner.make_vector(length, number(0)).into()];
        end_epoch(&mut owner, &mut roots);
        let vector = roots[0].as_object().unwrap();
        assert!(unsafe { owner.contend(vector) });
        run_ahead(&mut ahead);
        Scene { owner, ahead, vector }
    }

    fn commit(&mut self) -> Result<usize, Mistake> {
        end_epoch(&mut self.owner, &mut []);
        end_epoch(&mut self.ahead, &mut []);
        unsafe { self.owner.commit(self.ahead.end()) }.map_err(|misguess| misguess.mistake)
    }

    fn slot(&self, index: usize) -> Value {
        self.owner.load(self.vector, index).unwrap()
    }
}

#[test]
fn a_write_is_held_until_the_commit_and_depends_on_no_other_slot() {
    let mut scene = Scene::new(5000);
    set(&mut scene.ahead, scene.vector, 1, number(5));
    assert_eq!([1, 2].map(|index| scene.ahead.load(scene.vector, index)), [Ok(number(5)), Ok(number(0))]);
    set(&mut scene.owner, scene.vector, 0, number(7));
    set(&mut scene.owner, scene.vector, 1, number(8));
    assert_eq!(scene.commit(), Ok(1));
    assert_eq!([0, 1, 2].map(|index| scene.slot(index)), [7, 5, 0].map(number));
}

#[test]
fn a_wrong_guess_commits_nothing() {
    let mut scene = Scene::new(5000);
    set(&mut scene.ahead, scene.vector, 4000, number(5));
    scene.ahead.load(scene.vector, 0).unwrap();
    assert_eq!(scene.ahead.stale_guess(), None);
    set(&mut scene.owner, scene.vector, 0, number(7));
    assert_eq!(scene.ahead.stale_guess(), Some(scene.vector.into()));
    assert_eq!(scene.commit(), Err(Mistake::Changed));
    assert_eq!(scene.slot(4000), number(0));
}

#[test]
fn a_board_is_guessed_as_it_was_at_each_moment_before_it_was_contended() {
    let [mut owner, mut ahead] = mutators();
    let mut roots = [owner.make_vector(4, number(0)).into()];
    let mut images = Vec::new();
    // Nothing is written in the second moment, so it has the third's copy.
    for (moment, write) in [Some(1), None, Some(2), Some(3)].into_iter().enumerate() {
        end_epoch(&mut owner, &mut roots);
        images.push(owner.keep_originals(moment == 0));
        write.into_iter().for_each(|write| set(&mut owner, roots[0].as_object().unwrap(), 0, number(write)));
    }
    let vector = roots[0].as_object().unwrap();
    assert!(unsafe { owner.contend(vector) });
    end_epoch(&mut owner, &mut []);
    for (image, held) in images.into_iter().zip([0, 1, 1, 2]) {
        ahead.end();
        unsafe { ahead.begin(owner.ownership_for_successor(Some(image))) };
        assert_eq!(ahead.load(vector, 0), Ok(number(held)));
        end_epoch(&mut ahead, &mut []);
    }
}

#[test]
fn a_board_is_guessed_as_it_was_at_the_snapshot() {
    for (is_restored, outcome) in [(true, Ok(1)), (false, Err(Mistake::Changed))] {
        let mut scene = Scene::new(4);
        set(&mut scene.owner, scene.vector, 0, number(1));
        let mut snapshot = scene.owner.snapshot();
        set(&mut scene.owner, scene.vector, 0, number(2));
        end_epoch(&mut scene.owner, std::slice::from_mut(snapshot.root()));
        scene.ahead.end();
        unsafe { scene.ahead.begin(scene.owner.ownership_for_successor(Some(snapshot))) };
        assert_eq!(scene.ahead.load(scene.vector, 0), Ok(number(1)));
        if is_restored {
            set(&mut scene.owner, scene.vector, 0, number(1));
        }
        assert_eq!(scene.commit(), outcome);
    }
}

#[test]
fn a_pointer_is_guessed_only_once_its_epoch_has_ended() {
    let Scene { mut owner, ahead, vector } = Scene::new(5000);
    let refusal = Err(Blocked::BeingWritten(vector.into()));
    let young = owner.cons(Value::TRUE, Value::NULL);
    set(&mut owner, vector, 0, young);
    assert_eq!(ahead.load(vector, 0), refusal);
    // It is old now, but an evacuation may store its address before its parts.
    unsafe { owner.evacuate(|_| {}) };
    assert_eq!(ahead.load(vector, 0), refusal);
    end_epoch(&mut owner, &mut []);
    assert_eq!(ahead.load(vector, 0).unwrap().as_pair().unwrap().car(), Value::TRUE);
}

#[test]
fn updates_apply_to_whatever_the_slot_turns_out_to_hold() {
    let mut scene = Scene::new(5000);
    for (index, update) in [Update::Add, Update::Subtract, Update::Max, Update::Min].into_iter().enumerate() {
        for operand in [3, 20] {
            assert_eq!(scene.ahead.update(scene.vector, index, update, number(operand)), Ok(true));
        }
        set(&mut scene.owner, scene.vector, index, number(10));
    }
    let deferred = scene.ahead.defer_read(scene.vector, 0, 0).unwrap().unwrap();
    assert_eq!(scene.commit(), Ok(0));
    assert_eq!([0, 1, 2, 3].map(|index| scene.slot(index)), [33, -13, 20, 3].map(number));
    assert_eq!(deferred.known(), Ok(number(33)));
}

#[test]
fn an_update_fails_on_another_sort_of_value_even_if_it_is_overwritten() {
    for (actual, is_overwritten) in [(Value::TRUE, false), (Value::TRUE, true), (Value::NULL, false)] {
        let mut scene = Scene::new(5000);
        assert_eq!(scene.ahead.update(scene.vector, 0, Update::Add, number(1)), Ok(true));
        if is_overwritten {
            set(&mut scene.ahead, scene.vector, 0, number(0));
        }
        set(&mut scene.owner, scene.vector, 0, actual);
        assert_eq!(scene.commit(), Err(Mistake::Update));
    }
}

#[test]
fn inexact_sums_keep_their_order() {
    let mut scene = Scene::new(5000);
    let start = scene.owner.flonum(1e16);
    set(&mut scene.owner, scene.vector, 0, start);
    for _ in 0..4 {
        let one = scene.ahead.flonum(1.0);
        assert_eq!(scene.ahead.update(scene.vector, 0, Update::Add, one), Ok(true));
    }
    assert_eq!(scene.commit(), Ok(0));
    assert_eq!(scene.slot(0).as_flonum(), Some(1e16));
}

/// One thing that a task does with the first slot.
#[derive(Clone, Copy, Debug)]
enum Action {
    Read,
    Write(Value),
    Change(Update, Value),
    Defer,
}

impl Scene {
    /// The ownership of a task that has done `actions`, and what it has read. `None` if it must wait.
    fn leg(&mut self, actions: [Option<Action>; 2]) -> Option<(Ownership, Vec<Value>)> {
        let (heap, mut seen) = (&mut self.ahead, Vec::new());
        for action in actions.into_iter().flatten() {
            match action {
                Action::Read => seen.push(heap.load(self.vector, 0).ok()?),
                Action::Write(value) => set(heap, self.vector, 0, value),
                Action::Change(update, operand) => {
                    heap.update(self.vector, 0, update, operand).ok()?.then_some(())?
                }
                Action::Defer => seen.push(heap.defer_read(self.vector, 0, 0).ok()??),
            }
        }
        end_epoch(heap, &mut []);
        let (mut ownership, next) = (heap.end(), heap.new_ownership());
        ownership.pack_shadows();
        unsafe { heap.begin(next) };
        Some((ownership, seen))
    }
}

/// Whether two legs fused, and if both then committed onto `actual`, what they read and left.
fn commit_two(
    actions: [[Option<Action>; 2]; 2],
    actual: Value,
    fuses: bool,
) -> Option<(bool, Option<Vec<String>>)> {
    let mut scene = Scene::new(5000);
    let ((mut earlier, first), (mut later, second)) = (scene.leg(actions[0])?, scene.leg(actions[1])?);
    let is_fused = fuses && later.fuse_shadows(&mut earlier);
    set(&mut scene.owner, scene.vector, 0, actual);
    end_epoch(&mut scene.owner, &mut []);
    let holds = [earlier, later].into_iter().all(|leg| unsafe { scene.owner.commit(leg) }.is_ok());
    let values = first.into_iter().chain(second).chain([scene.slot(0)]);
    Some((is_fused, holds.then(|| values.map(|value| format!("{:?}", value.known())).collect())))
}

#[test]
fn fused_legs_commit_just_as_they_would_apart() {
    let changes = [(Update::Add, 1), (Update::Subtract, 3), (Update::Max, 2), (Update::Min, -1)];
    let changes = changes.map(|(update, operand)| Action::Change(update, number(operand)));
    let others = [
        Action::Read,
        Action::Defer,
        Action::Write(number(0)),
        Action::Write(number(7)),
        Action::Write(Value::TRUE),
    ];
    let actions = || changes.into_iter().chain(others).map(Some).chain([None]);
    let legs = || {
        actions()
            .flat_map(move |first| [None, Some(others[0]), Some(others[3])].map(|second| [first, second]))
    };
    let mut fused = [0, 0];
    for pair in legs().flat_map(|earlier| legs().map(move |later| [earlier, later])) {
        for actual in [number(0), number(5), Value::NULL] {
            let Some((is_fused, outcome)) = commit_two(pair, actual, true) else { continue };
            assert_eq!(
                Some((false, outcome.clone())),
                commit_two(pair, actual, false),
                "{pair:?} on {actual:?}"
            );
            fused[usize::from(outcome.is_some())] += usize::from(is_fused);
        }
    }
    assert!(fused.iter().all(|&count| count > 100), "{fused:?}");
}
