//! Where the steps of a text file begin, when a step has several blocks.
//!
//! For a step with no rays, the tracer writes one `0`, and files made for ns-3 have one for each pair of arrays.

/// For each step, its first block. `None` stands for a lone `0`.
pub(super) type Starts = Vec<Option<usize>>;

/// The ways in which a file's blocks make whole steps.
pub(super) struct Layouts {
    /// With a block for each pair of arrays at every step.
    full: Option<Starts>,
    /// With a lone `0` for a step that has no rays, if that gives a different layout.
    short: Option<Starts>,
    /// Whether the tracer could have written `short`. It pads a step's blocks to one length, so none of them is `0`.
    tracer_could_write_short: bool,
    /// Whether each step of `full` is all zeros or has none.
    zeros_fill_steps: bool,
    /// Whether there is no ray, so that both layouts give the same channel.
    is_blank: bool,
}

impl Layouts {
    /// `zeros` says of each block whether it is a `0`.
    pub(super) fn of(zeros: &[bool], each_step: usize) -> Layouts {
        let is_whole = zeros.len().is_multiple_of(each_step);
        let full = is_whole.then(|| (0..zeros.len()).step_by(each_step).map(Some).collect::<Starts>());
        let (mut short, mut next) = (Starts::new(), 0);
        while let Some(&is_zero) = zeros.get(next) {
            short.push((!is_zero).then_some(next));
            next += if is_zero { 1 } else { each_step };
        }
        let lone = short.iter().filter(|start| start.is_none()).count();
        Layouts {
            full,
            short: (next == zeros.len() && lone > 0 && each_step > 1).then_some(short),
            tracer_could_write_short: lone == zeros.iter().filter(|&&is_zero| is_zero).count(),
            zeros_fill_steps: zeros.chunks(each_step).all(|step| step.iter().all(|&is_zero| is_zero == step[0])),
            is_blank: lone == zeros.len(),
        }
    }

    /// The layouts that are plausible from this file alone, the likeliest first.
    fn plausible(&self) -> Vec<&Starts> {
        let (full, short) = (self.full.as_ref(), self.short.as_ref().filter(|_| self.tracer_could_write_short));
        if self.zeros_fill_steps { [full, short] } else { [short, full] }.into_iter().flatten().collect()
    }

    /// The number of steps, if the file alone tells it.
    pub(super) fn certain_steps(&self) -> Option<usize> {
        if let [only] = self.plausible()[..] { Some(only.len()) } else { None }
    }

    /// The layout that matches the earliest entry of `expected`, or else the likeliest one. If that is a guess, the
    /// second value is the other layout's number of steps.
    pub(super) fn choose(&self, expected: &[usize]) -> Option<(&Starts, Option<usize>)> {
        let fitting = |&steps: &usize| self.full.iter().chain(&self.short).find(|starts| starts.len() == steps);
        expected.iter().find_map(fitting).map(|starts| (starts, None)).or_else(|| {
            let plausible = self.plausible();
            Some((*plausible.first()?, plausible.get(1).filter(|_| !self.is_blank).map(|other| other.len())))
        })
    }
}
