//! A case of either placement problem. The two share a checker, a picture and a placer.

use pdlab_basics::{Error, Result, counted};
use pdlab_problems::anneal::Limits;
use pdlab_problems::placement::{
    HpwlModel, PlaceOptions, PlacementInput, PlacementReport, Positions, check_placement, place,
};

use super::keys::flag_value;
use super::{
    AskChecker, Attained, Attempt, Checked, Cost, LabTests, LazyAnswer, Picture, Presentation, Problem,
    Reference, ReferenceCall, Rule, Solution, Solved, Solver, trivial_answers,
};
use crate::draw::{Scene, View, verdict};

pub struct Placing {
    pub input: PlacementInput,
    pub model: HpwlModel,
    /// The rules that state the model, if there is a choice.
    pub rules: Vec<Rule>,
    /// The reference's work, unless the lab sets another.
    pub moves_per_cell: u64,
    /// See [`Problem::solution_bytes`].
    pub solution_bytes: u64,
    /// See [`Problem::find_solution`].
    pub find_solution: fn(&PlacementInput, &str) -> Option<String>,
    /// `None` for an input of the other kind.
    pub draw: fn(&PlacementInput, &PlacementReport, View) -> Option<Scene>,
}

/// The subtitle of a picture.
pub fn figures(report: &PlacementReport, cells: usize, nets: usize) -> String {
    let hpwl = report.hpwl.unwrap_or(report.initial_hpwl);
    match report.positions {
        Positions::Nothing => format!("{}, {}; HPWL {hpwl}", counted(cells, "cell"), counted(nets, "net")),
        _ => format!("HPWL {hpwl}, from {}; {}", report.initial_hpwl, verdict(report.violations.len())),
    }
}

impl Placing {
    fn report(&self, solution: Option<Solution>) -> PlacementReport {
        match solution.map(Solution::into_source).transpose() {
            Ok(solution) => check_placement(&self.input, solution.as_ref(), self.model),
            Err(cause) => PlacementReport::unreadable(&self.input, self.model, cause),
        }
    }

    fn reference_moves(&self, reference: &Reference) -> u64 {
        reference.moves(self.input.cells(), self.moves_per_cell)
    }
}

impl Problem for Placing {
    fn check(&self, solution: Solution, _: AskChecker) -> Result<Checked> {
        let report = self.report(Some(solution));
        Ok(Checked { swaps: report.swaps, ..Checked::new(report.hpwl.map(Cost::from), report.violations) })
    }

    fn initial_cost(&self) -> Option<u64> {
        Some(self.report(None).initial_hpwl)
    }

    fn warnings(&self) -> Vec<String> {
        self.input.warnings_under(self.model)
    }

    fn unstated_rule(&self) -> Option<Rule> {
        Some(Rule::new("vertical_weight", 1))
    }

    fn solution_bytes(&self) -> u64 {
        self.solution_bytes
    }

    fn find_solution(&self, printed: &str) -> Option<String> {
        (self.find_solution)(&self.input, printed)
    }
}

impl Presentation for Placing {
    fn rules(&self) -> Vec<Rule> {
        self.rules.clone()
    }

    fn draw(&self, solution: Option<Solution>, view: View) -> Result<Picture> {
        let report = self.report(solution);
        let scene = (self.draw)(&self.input, &report, view)
            .ok_or_else(|| Error::invalid("the input is of another kind"))?;
        Ok(Picture { scene, violations: report.violations })
    }
}

impl LabTests for Placing {
    fn lazy_answers(&self) -> Vec<LazyAnswer> {
        trivial_answers::placements(&self.input, self.model)
    }
}

impl Solver for Placing {
    fn reference_call(&self, reference: &Reference) -> Option<ReferenceCall> {
        let start = format!("place {{input}} --lef={{lef}} --goal={}", flag_value(reference.goal));
        Some(ReferenceCall::new(&start, self.reference_moves(reference), &self.rules))
    }

    fn solve(&self, reference: &Reference, limits: Limits) -> Result<Solved> {
        let mut options = PlaceOptions::default();
        options.model = self.model;
        options.goal = reference.goal;
        options.limits = limits;
        options.limits.moves = Some(self.reference_moves(reference));
        Ok(Solved { solution: place(&self.input, &options)?.to_bytes(), is_optimal: false })
    }

    fn textbook_method(&self) -> Option<&'static str> {
        Some("textbook")
    }

    fn best_method(&self) -> Option<&'static str> {
        Some("tuned")
    }

    fn search(&self, search: Attempt) -> Result<Attained> {
        let mut options = PlaceOptions::default();
        options.model = self.model;
        options.method = search.method()?;
        options.schedule = search.schedule;
        options.limits = search.limits;
        let placement = place(&self.input, &options)?;
        Ok(Attained { cost: placement.hpwl, has_cooled: placement.cooled })
    }
}
