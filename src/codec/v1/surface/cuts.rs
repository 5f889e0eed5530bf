//! Codes how an image of a polygon differs from its lift: turned over, or cut into triangles.

use rustc_hash::FxHashMap;

use super::Ask;
use crate::codec::v1::entropy::{Coder, Effort, Model, context};
use crate::geometry::Vec3;
use crate::mesh::{Alignment, CellKind, Cells};

/// The most corners of a polygon that can be cut.
const LARGEST_CUT: usize = 256;

/// A real cell within a polygon.
#[derive(Clone, Copy)]
pub struct Member {
    pub cell: u32,
    /// If the polygon is cut: the places in it of the triangle's corners, ascending.
    places: [usize; 3],
}

/// Finds how the real `cells` make up the polygon on the real `points`, and whether they run the other way.
#[inline]
pub fn members(real: &Cells, cells: &[u32], kind: CellKind, points: &[u32], out: &mut Vec<Member>) -> bool {
    out.clear();
    if let &[cell] = cells {
        out.push(Member { cell, places: [0; 3] });
        return Alignment::between(kind, points, real.get(cell as usize)).is_some_and(|way| way.reversed);
    }
    let mut reversed = false;
    for &cell in cells {
        let corners = real.get(cell as usize);
        let mut places = [0, 1, 2].map(|k| points.iter().position(|&point| point == corners[k]).unwrap_or(0));
        reversed = (0..3).filter(|&k| places[k] < places[(k + 1) % 3]).count() == 1;
        places.sort_unstable();
        out.push(Member { cell, places });
    }
    reversed
}

/// What the last image of a lift did.
#[derive(Clone, Copy, Default)]
pub struct Habit {
    flipped: Option<bool>,
    cut: Option<bool>,
}

pub struct Cuts {
    model: Model,
    /// The apex last chosen over each chord of each lift, with all places counted as in the lift.
    apexes: FxHashMap<(u32, u8, u8), u8>,
    /// The latest answers to each question, and whether the latest apexes followed their lifts'.
    history: [u32; 3],
}

/// One image of a lift.
pub struct Image<'a> {
    pub lift: u32,
    pub kind: CellKind,
    /// The position of each corner, in the lift's order.
    pub corners: &'a dyn Fn(usize) -> Vec3,
    pub degree: usize,
}

impl Cuts {
    pub fn new(effort: Effort, cells: usize) -> Self {
        Self { model: Model::new(effort, cells / 16), apexes: FxHashMap::default(), history: [0; 3] }
    }

    pub fn start_piece(&mut self) {
        self.apexes.clear();
    }

    fn ask(
        &mut self,
        coder: &mut impl Coder,
        question: Ask,
        habit: &mut Option<bool>,
        degree: usize,
        truth: bool,
    ) -> bool {
        let history = &mut self.history[usize::from(matches!(question, Ask::IsCut))];
        let habit_now = habit.map_or(2, u32::from);
        let contexts = [context([habit_now, *history & 1]), context([habit_now, degree.min(6) as u32]), *history & 15];
        let answer =
            self.model.biased_bit(coder, question as u32, [-3.0, 3.0, -0.5][habit_now as usize], contexts, truth);
        (*history, *habit) = (*history << 1 | u32::from(answer), Some(answer));
        answer
    }

    /// Codes whether an image runs against the winding that its pose predicts.
    pub fn code_flip(&mut self, coder: &mut impl Coder, habit: &mut Habit, truth: bool) -> bool {
        self.ask(coder, Ask::IsFlipped, &mut habit.flipped, 0, truth)
    }

    /// Codes whether an image is cut, and if so lists its triangles, each with the encoder's real cell.
    pub fn code_cut(
        &mut self,
        coder: &mut impl Coder,
        image: &Image,
        habit: &mut Habit,
        truth: &[Member],
        out: &mut Vec<([usize; 3], Option<u32>)>,
    ) {
        out.clear();
        let can_be_cut = image.kind == CellKind::Face && (4..=LARGEST_CUT).contains(&image.degree);
        if !can_be_cut || !self.ask(coder, Ask::IsCut, &mut habit.cut, image.degree, truth.len() > 1) {
            return;
        }
        let mut chords = vec![(0, image.degree - 1)];
        while let Some((low, high)) = chords.pop() {
            let member = truth.iter().find(|member| (member.places[0], member.places[2]) == (low, high));
            let wanted = member.map_or(0, |member| member.places[1]);
            let apex = if high - low == 2 { low + 1 } else { self.code_apex(coder, image, low, high, wanted) };
            out.push(([low, apex, high], member.map(|member| member.cell)));
            chords.extend([(apex, high), (low, apex)].into_iter().filter(|(low, high)| high - low > 1));
        }
    }

    /// Tries apexes from the one that sees the chord under the widest angle, as Delaunay's rule would choose.
    fn code_apex(&mut self, coder: &mut impl Coder, image: &Image, low: usize, high: usize, truth: usize) -> usize {
        let cosine = |apex: usize| {
            let [a, b] =
                [low, high].map(|end| ((image.corners)(end) - (image.corners)(apex)).unit().unwrap_or_default());
            (a.dot(b) * 1024.0) as i32
        };
        let mut options: Vec<(i32, usize)> = (low + 1..high).map(|apex| (cosine(apex), apex)).collect();
        options.sort_unstable();
        let key = (image.lift, low as u8, high as u8);
        let habit = self.apexes.get(&key).map(|&apex| usize::from(apex));
        let margin = (options[1].0 - options[0].0).unsigned_abs().max(1).ilog2() / 2;
        let is_it = |rank: usize, apex: usize| {
            let (habitual, size) = (habit.map_or(2, |habit| u32::from(habit == apex)), image.degree.min(5) as u32);
            let place = u32::from(apex == low + 1) + 2 * u32::from(apex + 1 == high);
            let contexts = [
                context([habitual, self.history[2] & 3, size]),
                context([rank.min(4) as u32, margin, size]),
                context([habitual, self.history[2] & 255, size]),
                context([place, (high - low).min(6) as u32, habitual]),
            ];
            (contexts, apex == truth)
        };
        let questions: Vec<_> =
            options[..options.len() - 1].iter().enumerate().map(|(rank, &(_, apex))| is_it(rank, apex)).collect();
        let rank =
            questions.iter().position(|&(contexts, truth)| self.model.bit(coder, Ask::IsApex as u32, contexts, truth));
        let apex = options[rank.unwrap_or(options.len() - 1)].1;
        self.history[2] = self.history[2] << 1 | u32::from(habit.map_or(apex == low + 1, |habit| habit == apex));
        self.apexes.insert(key, apex as u8);
        apex
    }
}
