//! Telling which system a compiled program is for.

use elf::ElfBytes;
use elf::endian::AnyEndian;

#[derive(Clone, Copy, PartialEq)]
pub enum Executable {
    Linux {
        is_x86_64: bool,
        /// It needs no library of the machine that it runs on.
        is_static: bool,
    },
    MacOs,
    Windows,
}

impl Executable {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        /// For one processor, and for several.
        const MAC_OS_STARTS: [[u8; 4]; 2] = [[0xcf, 0xfa, 0xed, 0xfe], [0xca, 0xfe, 0xba, 0xbe]];
        if let Ok(elf) = ElfBytes::<AnyEndian>::minimal_parse(bytes) {
            let needs_loader =
                elf.segments().into_iter().flatten().any(|part| part.p_type == elf::abi::PT_INTERP);
            Some(Self::Linux {
                is_x86_64: elf.ehdr.e_machine == elf::abi::EM_X86_64,
                is_static: !needs_loader,
            })
        } else if MAC_OS_STARTS.iter().any(|start| bytes.starts_with(start)) {
            Some(Self::MacOs)
        } else {
            bytes.starts_with(b"MZ").then_some(Self::Windows)
        }
    }
}
