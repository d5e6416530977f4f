//! An anneal as an animated GIF.

use pdlab_basics::{Error, Result, figure, parallel};
use pdlab_problems::anneal::Trace;
use pdlab_problems::model::Rect;

use super::canvas::{Canvas, View};
use super::color::Color;
use super::raster;
use super::scene::{Area, Scene, Xy};

/// In pixels.
const SIDE: f32 = 500.0;
/// Of more rectangles than this, an even sample is drawn.
const MAX_DRAWN: usize = 30_000;
/// How long a frame shows, and the last one, in hundredths of a second.
const FRAME_DELAY: u16 = 14;
const LAST_FRAME_DELAY: u16 = 250;
/// The palette has this many shades of red, of green and of blue.
const SHADES: [u16; 3] = [6, 7, 6];

pub struct Film<'a> {
    pub trace: &'a Trace,
    pub cost_name: &'a str,
    pub last_cost: u64,
    /// The part of the plane.
    pub shown: Rect,
}

impl Film<'_> {
    /// `states` goes with the frames of the trace. `last` is the result.
    pub fn of<State>(
        &self,
        states: impl Iterator<Item = State>,
        last: State,
        draw: impl Fn(&mut Canvas, State),
    ) -> Result<Vec<u8>> {
        let frame = |state: State, cost: u64, subtitle: &str| {
            let title = format!("{} {cost}", self.cost_name);
            let mut canvas = Canvas::new(View { side: SIDE, ..View::large(&title) }, subtitle, self.shown);
            draw(&mut canvas, state);
            canvas.finish()
        };
        let frames = states.zip(&self.trace.frames).map(|(state, traced)| {
            let step = &traced.step;
            let accepted = 100.0 * step.acceptance_rate;
            frame(
                state,
                step.cost as u64,
                &format!("temperature {}, {accepted:.1}% accepted", figure(step.temperature)),
            )
        });
        encode(frames, frame(last, self.last_cost, "the best that was seen"))
    }

    /// Each rectangle has the colour of the place where it ends up.
    /// So order shows as a smooth gradient, and disorder as noise.
    pub fn of_rectangles(
        &self,
        states: impl Iterator<Item = Vec<Rect>>,
        last: Vec<Rect>,
        outline: Rect,
    ) -> Result<Vec<u8>> {
        self.of(states, last.clone(), |canvas, state| {
            let outline = canvas.area_of(outline);
            for (&now, end) in state.iter().zip(&last).step_by(last.len().div_ceil(MAX_DRAWN).max(1)) {
                canvas.fill(canvas.area_of(now), color_at(outline, canvas.point(end.center())));
            }
            canvas.scene.frame(outline, 1.5, Color::GREY);
        })
    }
}

fn color_at(area: Area, point: Xy) -> Color {
    let [across, down] = [0, 1].map(|axis| ((point[axis] - area.at[axis]) / area.size[axis]).clamp(0.0, 1.0));
    let top = Color::BLUE.mix(Color::GREEN, across);
    let bottom = Color::RED.mix(Color::ORANGE, across);
    top.mix(bottom, down)
}

/// A GIF that loops, and rests on its last frame.
fn encode(frames: impl Iterator<Item = Scene>, last: Scene) -> Result<Vec<u8>> {
    let failed =
        |error: gif::EncodingError| Error::invalid(format!("the animation cannot be encoded: {error}"));
    let [width, height] = last.size.map(|length| length.ceil() as u16);
    let mut encoder = gif::Encoder::new(Vec::new(), width, height, &palette()).map_err(failed)?;
    encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
    let timed: Vec<(Scene, u16)> =
        frames.map(|scene| (scene, FRAME_DELAY)).chain([(last, LAST_FRAME_DELAY)]).collect();
    let drawn = parallel::map_on_threads(parallel::default_threads(), timed, |_, (scene, delay)| {
        let pixels = raster::render(&scene, 1.0)?;
        let colors: Vec<u8> = pixels.data().as_chunks().0.iter().map(place_in_palette).collect();
        let mut frame = gif::Frame { delay, ..gif::Frame::from_indexed_pixels(width, height, colors, None) };
        frame.make_lzw_pre_encoded();
        Ok(frame)
    });
    for frame in drawn.into_iter().collect::<Result<Vec<_>>>()? {
        encoder.write_lzw_pre_encoded_frame(&frame).map_err(failed)?;
    }
    encoder.into_inner().map_err(failed)
}

fn palette() -> Vec<u8> {
    let [reds, greens, blues] = SHADES;
    let mut palette = Vec::new();
    for index in 0..reds * greens * blues {
        let shades = [index / blues / greens, index / blues % greens, index % blues];
        palette
            .extend(shades.into_iter().zip(SHADES).map(|(shade, count)| (shade * 255 / (count - 1)) as u8));
    }
    palette
}

fn place_in_palette(pixel: &[u8; 4]) -> u8 {
    let nearest = |channel: usize| (u16::from(pixel[channel]) * (SHADES[channel] - 1) + 127) / 255;
    ((nearest(0) * SHADES[1] + nearest(1)) * SHADES[2] + nearest(2)) as u8
}
