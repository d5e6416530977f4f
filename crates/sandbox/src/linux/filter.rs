//! Assembling a seccomp filter: a small program, in classic BPF, that the kernel runs on each system call.
//!
//! It is done here because the crates for this either need a C library, or cannot pass a call to another
//! process.

use libc::{c_long, sock_filter};

/// Offsets in the kernel's `seccomp_data`.
const NUMBER: u32 = 0;
const ARCHITECTURE: u32 = 4;
const ARGUMENTS: u32 = 16;

/// What becomes of a call.
#[derive(Clone, Copy)]
pub enum Action {
    /// It returns this error number without being made.
    Fail(i32),
    /// The supervisor decides.
    Ask,
}

impl Action {
    fn code(self) -> u32 {
        match self {
            Self::Fail(errno) => libc::SECCOMP_RET_ERRNO | errno as u32,
            Self::Ask => libc::SECCOMP_RET_USER_NOTIF,
        }
    }
}

/// A test on the low 32 bits of one argument of a call.
#[derive(Clone, Copy)]
pub struct Test {
    argument: u32,
    mask: u32,
    value: u32,
    holds_if_equal: bool,
}

impl Test {
    pub fn equals(argument: u32, value: i32) -> Self {
        Self::bits(argument, !0, value)
    }

    pub fn differs(argument: u32, value: i32) -> Self {
        Self::bits(argument, !0, value).negated()
    }

    /// The bits of the argument that are in `mask` are `value`.
    pub fn bits(argument: u32, mask: i32, value: i32) -> Self {
        Self { argument, mask: mask as u32, value: value as u32, holds_if_equal: true }
    }

    pub fn negated(self) -> Self {
        Self { holds_if_equal: !self.holds_if_equal, ..self }
    }
}

/// A list of rules, of which the first that fits decides. Between rules, the accumulator holds the call's number.
pub struct Filter(Vec<sock_filter>);

impl Filter {
    /// A filter that kills a process of another instruction set, and knows no call from `first_unknown` on.
    pub fn new(architecture: u32, first_unknown: u32) -> Self {
        let mut filter = Self(Vec::new());
        filter.load(ARCHITECTURE);
        filter.jump(libc::BPF_JEQ, architecture, 1, 0);
        filter.end(libc::SECCOMP_RET_KILL_PROCESS);
        filter.load(NUMBER);
        filter.jump(libc::BPF_JGE, first_unknown, 0, 1);
        filter.end(Action::Fail(libc::ENOSYS).code());
        filter
    }

    pub fn always(&mut self, calls: impl IntoIterator<Item = c_long>, action: Action) {
        for call in calls {
            self.jump(libc::BPF_JEQ, call as u32, 0, 1);
            self.end(action.code());
        }
    }

    pub fn when(&mut self, call: c_long, test: Test, action: Action) {
        // Another call skips the five instructions of this rule.
        self.jump(libc::BPF_JEQ, call as u32, 0, 5);
        self.load(ARGUMENTS + 8 * test.argument);
        self.statement(libc::BPF_ALU | libc::BPF_AND, test.mask);
        self.jump(libc::BPF_JEQ, test.value, u8::from(!test.holds_if_equal), u8::from(test.holds_if_equal));
        self.end(action.code());
        self.load(NUMBER);
    }

    /// The program, which allows all that no rule is about.
    pub fn finish(mut self) -> Vec<sock_filter> {
        self.end(libc::SECCOMP_RET_ALLOW);
        self.0
    }

    fn load(&mut self, offset: u32) {
        self.statement(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, offset);
    }

    fn end(&mut self, result: u32) {
        self.statement(libc::BPF_RET, result);
    }

    fn statement(&mut self, code: u32, k: u32) {
        self.0.push(sock_filter { code: code as u16, jt: 0, jf: 0, k });
    }

    fn jump(&mut self, comparison: u32, k: u32, skip_if_true: u8, skip_if_false: u8) {
        let code = (libc::BPF_JMP | comparison) as u16;
        self.0.push(sock_filter { code, jt: skip_if_true, jf: skip_if_false, k });
    }
}
