//! Grading a class: plan the runs, make those that the journal lacks, judge, score and rank.
//!
//! A folder imports only from those above it in this table.
//!
//! | Folder | Job |
//! |---|---|
//! | `results` | the form of `results.json` |
//! | `options` | how a grading is to be made |
//! | `journal` | the stored builds and runs, with their outputs and logs |
//! | `scoring` | from verdicts to ranks and points, as pure functions |
//! | `running` | making builds and runs, and calling the course's checker |
//! | `judging` | from a stored run to its verdict |
//! | `class` | a whole grading, step by step |
//! | `trying` | trying a lab or one submission: `verify`, `try`, `check case` and `init` |
//! | `rescue` | finding out how a failed submission does build and run |

pub mod class;
pub mod journal;
pub mod judging;
pub mod options;
pub mod rescue;
pub mod results;
pub mod running;
pub mod scoring;
pub mod trying;
