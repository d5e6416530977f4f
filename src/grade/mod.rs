//! Grading a class: plan the runs, make those that are not stored yet, judge, score and rank.
//!
//! These words are used in all folders:
//!
//! | Word | Meaning |
//! |---|---|
//! | case | one input of the lab |
//! | repeat | one of the planned runs of a program on a case |
//! | reference | the solver or the staff's program that students are compared with |
//! | entrant | a submission or the reference |
//! | job | one build, one run, or one call of the course's checker |
//! | journal | the log of finished jobs, in the results folder |
//! | verdict | how a submission did on a case, such as `ok` or `crashed` |
//! | gate | the worst cost with which a legal result is still ranked |
//! | award | one rule that gives points, and one line of the grade |
//! | override | the staff's decision about one submission |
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
//! | `tools` | the commands that use parts of a grading, such as `verify`, `try` and `pack` |
//! | `rescue` | finding out how a failed submission does build and run |

pub mod class;
pub mod journal;
pub mod judging;
pub mod options;
pub mod rescue;
pub mod results;
pub mod running;
pub mod scoring;
pub mod tools;
