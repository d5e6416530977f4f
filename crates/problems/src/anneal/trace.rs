//! A record of an anneal, for plots and animations. Without one, the loop does none of this.

use std::time::Instant;

use serde::Serialize;

use super::Batch;

/// The state at the end of one temperature.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Step {
    pub step: usize,
    pub temperature: f64,
    pub cost: i64,
    pub acceptance_rate: f64,
    pub time_s: f64,
}

#[derive(Clone, Debug)]
pub struct Frame {
    pub step: Step,
    /// From [`Chain::frame`](super::Chain::frame).
    pub state: Vec<u32>,
}

#[derive(Clone, Debug)]
pub struct Trace {
    start: Instant,
    pub steps: Vec<Step>,
    /// Evenly spaced.
    pub frames: Vec<Frame>,
    max_frames: usize,
    steps_per_frame: usize,
}

impl Trace {
    pub fn new(max_frames: usize) -> Self {
        Self { start: Instant::now(), steps: Vec::new(), frames: Vec::new(), max_frames, steps_per_frame: 1 }
    }

    pub fn record(&mut self, temperature: f64, cost: i64, batch: Batch, frame: impl FnOnce() -> Vec<u32>) {
        let step = Step {
            step: self.steps.len(),
            temperature,
            cost,
            acceptance_rate: batch.accepted as f64 / batch.tried.max(1) as f64,
            time_s: self.start.elapsed().as_secs_f64(),
        };
        self.steps.push(step);
        if self.max_frames == 0 || !step.step.is_multiple_of(self.steps_per_frame) {
            return;
        }
        self.frames.push(Frame { step, state: frame() });
        // The length of the run is not known beforehand, so too many frames are thinned to half.
        if self.frames.len() > self.max_frames {
            self.steps_per_frame *= 2;
            self.frames.retain(|frame| frame.step.step.is_multiple_of(self.steps_per_frame));
        }
    }
}
