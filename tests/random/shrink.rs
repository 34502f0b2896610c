//! Makes a program smaller for as long as it keeps its fault.

use crate::tree::Tree;

/// The part at `path`, if there still is one.
fn part_at<'a>(tree: &'a Tree, path: &[usize]) -> Option<&'a Tree> {
    path.iter().try_fold(tree, |tree, &index| tree.items().get(index))
}

/// `tree` with `replacement`, or nothing, in place of the part at `path`.
fn replace(tree: &Tree, path: &[usize], replacement: Option<&Tree>) -> Tree {
    let (index, mut items) = (path[0], tree.items().to_vec());
    let new = if path.len() == 1 {
        replacement.cloned()
    } else {
        Some(replace(&items[index], &path[1..], replacement))
    };
    items.splice(index..=index, new);
    Tree::List(items)
}

/// What might stand in place of `part`, most promising first.
fn simplifications(part: &Tree) -> Vec<Option<Tree>> {
    let operands = || part.items().iter().skip(1);
    let is_list = |tree: &&Tree| !tree.items().is_empty();
    let inner = operands().chain(operands().flat_map(Tree::items)).filter(is_list).cloned();
    let zero = is_list(&part).then(|| Tree::atom(0));
    [None].into_iter().chain(zero.into_iter().chain(inner).map(Some)).collect()
}

/// Shrinks the list of forms `program`. Outer parts go first, since they take most with them.
pub fn shrink(mut program: Tree, mut keeps_fault: impl FnMut(&Tree) -> bool) -> Tree {
    loop {
        let before = program.clone();
        let mut lists = std::collections::VecDeque::from([Vec::new()]);
        while let Some(list) = lists.pop_front() {
            let length = |program: &Tree| part_at(program, &list).map_or(0, |list| list.items().len());
            let path_of = |index: usize| [&list[..], &[index]].concat();
            for path in (0..length(&program)).rev().map(path_of) {
                while let Some(part) = part_at(&program, &path)
                    && let Some(smaller) = (simplifications(part).into_iter())
                        .map(|simpler| replace(&program, &path, simpler.as_ref()))
                        .find(&mut keeps_fault)
                {
                    let was_removed = length(&smaller) < length(&program);
                    program = smaller;
                    if was_removed {
                        break;
                    }
                }
            }
            lists.extend((0..length(&program)).map(path_of));
        }
        if program == before {
            return program;
        }
    }
}

#[test]
fn keeps_only_what_the_fault_needs() {
    let program = Tree::parse("(define x 1) (show (+ (work 3) (if a (future (car x)) 2))) (show x)");
    let shrunk = shrink(program, |program| program.source().contains("(future (car x))"));
    assert_eq!(shrunk.source(), "(future (car x))\n");
}
