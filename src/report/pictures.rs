//! The pictures in a page of feedback: on each visible case, the student's result beside the reference's.
//!
//! Each picture gets an equal share of the page's size. One that is too large is made coarser, or left out.

use maud::{Markup, PreEscaped, html};

use super::page::with_grouped_digits;
use super::plots;
use crate::draw;
use crate::draw::{ImageFormat, Scene, View, data_address};
use crate::files::digest::Hasher;
use crate::grade::class::Grading;
use crate::grade::results::{CaseResult, SubmissionResult, Verdict};
use crate::problem::Solution;

/// Mail and course systems refuse large files, so a page stays below this.
pub const MAX_PAGE_BYTES: usize = 1_000_000;
/// The most that all pictures of a page take. The rest is for its text.
const MAX_BYTES_OF_PICTURES: usize = 800_000;
/// The lengths of the longer side, in pixels, at which a picture is tried that is too large.
const SMALLER_SIDES: [u32; 4] = [800, 400, 260, 160];

pub struct Pictures<'a> {
    grading: &'a Grading<'a>,
    digest_of_lab: String,
    max_bytes: usize,
    /// For each case. They are in every page, and made once.
    of_reference: Vec<Option<Markup>>,
}

impl<'a> Pictures<'a> {
    pub fn new(grading: &'a Grading) -> Self {
        let results = &grading.results;
        let visible = results.cases.iter().filter(|case| !case.hidden).count().max(1);
        let per_case = if results.reference.is_some() { 2 } else { 1 };
        let max_bytes = MAX_BYTES_OF_PICTURES / (visible * per_case);
        let digest_of_lab = Hasher::default().list(results.digests.values()).finish();
        let mut pictures = Self { grading, digest_of_lab, max_bytes, of_reference: Vec::new() };
        for case in 0..results.cases.len() {
            let of_reference = results.reference.as_ref().map(|reference| &reference.cases[case]);
            let figure = of_reference.and_then(|result| pictures.figure("The reference", case, result));
            pictures.of_reference.push(figure);
        }
        pictures
    }

    /// An entry for each case, which is empty if the student's result has no picture.
    pub fn of(&self, submission: &SubmissionResult) -> Vec<Markup> {
        let on_case = |(case, result): (usize, _)| {
            let results = &self.grading.results;
            let versions = plots::versions(results, submission, case).filter(|_| !results.cases[case].hidden);
            html! {
                @if let Some(versions) = versions { figure.plot { (PreEscaped(versions)) } }
                @if let Some(own) = self.figure("Your result", case, result) {
                    div.pair { (own) @if let Some(of_reference) = &self.of_reference[case] { (of_reference) } }
                }
            }
        };
        submission.cases.iter().enumerate().map(on_case).collect()
    }

    fn figure(&self, whose: &str, case: usize, result: &CaseResult) -> Option<Markup> {
        let loaded = &self.grading.grader.cases[case];
        let is_readable = result.verdict.is_legal() || result.verdict == Verdict::Illegal;
        if loaded.case.hidden || !is_readable {
            return None;
        }
        let is_drawn_here = self.grading.grader.lab.checker.is_none();
        if result.picture.is_none() && !is_drawn_here {
            return None;
        }
        let inputs = (&self.digest_of_lab, case, &result.output, &result.picture, whose, self.max_bytes);
        let picture =
            self.grading.grader.journal().cache.get(&inputs, || self.picture(whose, case, result))?;
        let cost_name = self.grading.results.cost_name();
        Some(html! {
            figure {
                figcaption { (whose) @if let Some(cost) = result.exact_cost() { ": " (cost_name) " " (with_grouped_digits(&cost.to_string())) } }
                (PreEscaped(picture))
            }
        })
    }

    /// As HTML.
    fn picture(&self, whose: &str, case: usize, result: &CaseResult) -> Option<String> {
        let grader = &self.grading.grader;
        let journal = grader.journal();
        let picture = match &result.picture {
            Some(file) => self.of_file(&journal.load(file).ok()?, whose),
            None => {
                let name = result.output.as_ref()?;
                let solution = Solution { name, bytes: journal.load(name).ok()? };
                self.of_scene(
                    &grader.cases[case].problem.draw(Some(solution), View::SMALL).ok()?.scene,
                    whose,
                )
            }
        };
        let too_large = || html! { p.muted { "The picture is too large for this page." } };
        Some(picture.unwrap_or_else(too_large).into_string())
    }

    fn of_scene(&self, scene: &Scene, description: &str) -> Option<Markup> {
        let mut svgs = [Scene::clone, Scene::without_names].into_iter().map(|form| form(scene).to_svg());
        if let Some(svg) = svgs.find(|svg| svg.len() <= self.max_bytes) {
            return Some(PreEscaped(svg));
        }
        let own_side = scene.size[0].max(scene.size[1]);
        let at_size = |side: u32| draw::to_png(scene, side as f32 / own_side).ok();
        let mut sides = SMALLER_SIDES.into_iter().filter(|&side| side as f32 <= own_side);
        sides.find_map(|side| self.image(ImageFormat::Png, &at_size(side)?, description))
    }

    /// Another program has made it from a student's output. As an image it can run no script and load nothing.
    fn of_file(&self, bytes: &[u8], description: &str) -> Option<Markup> {
        let smaller = |side: u32| self.image(ImageFormat::Png, &draw::shrunk_png(bytes, side)?, description);
        self.image(ImageFormat::of(bytes)?, bytes, description)
            .or_else(|| SMALLER_SIDES.into_iter().find_map(smaller))
    }

    /// `None` if it is too large.
    fn image(&self, format: ImageFormat, bytes: &[u8], description: &str) -> Option<Markup> {
        let address = data_address(format.media_type(), bytes);
        (address.len() <= self.max_bytes).then(|| html! { img src=(PreEscaped(address)) alt=(description); })
    }
}
