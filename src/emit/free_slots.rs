//! The free local slots at each statement of a function, as a segment tree.

use std::ops::Range;

pub struct FreeSlots {
    /// For each node: the fewest free slots under it, leaving out what its ancestors have `taken`.
    least: Vec<i32>,
    /// The slots taken over the whole of each node.
    taken: Vec<i32>,
    leaves: usize,
}

impl FreeSlots {
    pub fn new(free: impl ExactSizeIterator<Item = i32>) -> Self {
        let leaves = free.len().next_power_of_two();
        let mut least = vec![i32::MAX; 2 * leaves];
        least[leaves..].iter_mut().zip(free).for_each(|(leaf, slots)| *leaf = slots);
        for node in (1..leaves).rev() {
            least[node] = least[2 * node].min(least[2 * node + 1]);
        }
        Self { least, taken: vec![0; 2 * leaves], leaves }
    }

    /// Takes one slot at each of the statements, if all of them have one.
    pub fn take(&mut self, range: Range<usize>) -> bool {
        let has_room = self.has_room(1, 0..self.leaves, &range, 0);
        if has_room {
            self.reduce(1, 0..self.leaves, &range);
        }
        has_room
    }

    fn has_room(&self, node: usize, covered: Range<usize>, range: &Range<usize>, above: i32) -> bool {
        if self.least[node] > above || range.end <= covered.start || covered.end <= range.start {
            return true;
        }
        if range.start <= covered.start && covered.end <= range.end {
            return false;
        }
        let (middle, above) = (covered.start.midpoint(covered.end), above + self.taken[node]);
        self.has_room(2 * node + 1, middle..covered.end, range, above)
            && self.has_room(2 * node, covered.start..middle, range, above)
    }

    fn reduce(&mut self, node: usize, covered: Range<usize>, range: &Range<usize>) {
        if range.start <= covered.start && covered.end <= range.end {
            self.least[node] -= 1;
            self.taken[node] += 1;
        } else if covered.start < range.end && range.start < covered.end {
            let middle = covered.start.midpoint(covered.end);
            self.reduce(2 * node, covered.start..middle, range);
            self.reduce(2 * node + 1, middle..covered.end, range);
            self.least[node] = self.least[2 * node].min(self.least[2 * node + 1]) - self.taken[node];
        }
    }
}
