//! Orders on directed graphs whose nodes are numbered from zero.

/// The nodes that `roots` reach, each before its successors unless they share a cycle. Where the
/// edges leave a choice, a node's first successor comes first.
pub fn reverse_postorder<'a>(
    count: usize,
    roots: impl IntoIterator<Item = usize>,
    successors: impl Fn(usize) -> &'a [usize],
) -> Vec<usize> {
    let mut seen = vec![false; count];
    let mut order = Vec::new();
    let mut path = Vec::new();
    for root in roots {
        if !std::mem::replace(&mut seen[root], true) {
            path.push((root, successors(root).iter()));
        }
        while let Some((node, pending)) = path.last_mut() {
            if let Some(&next) = pending.rfind(|&&next| !seen[next]) {
                seen[next] = true;
                path.push((next, successors(next).iter()));
            } else {
                order.push(*node);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

/// The strongly connected components, each after those that it reaches (Kosaraju's algorithm).
pub fn components(successors: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let count = successors.len();
    let mut predecessors = vec![Vec::new(); count];
    for (node, targets) in successors.iter().enumerate() {
        for &target in targets {
            predecessors[target].push(node);
        }
    }
    let mut seen = vec![false; count];
    let mut components = Vec::new();
    for root in reverse_postorder(count, (0..count).rev(), |node| &predecessors[node]) {
        let mut members = Vec::new();
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut seen[node], true) {
                members.push(node);
                pending.extend(&successors[node]);
            }
        }
        if !members.is_empty() {
            // The search meets callers first.
            members.reverse();
            components.push(members);
        }
    }
    components
}
