//! `mtty completions`, in the shells themselves.

use crate::c::{shell, succeed};

fn run(script: &str) -> String {
    succeed(shell(script).arg(env!("CARGO_BIN_EXE_mtty")))
}

#[test]
fn bash_completes_commands_and_flags() {
    let script = r#"set +u; eval "$("$1" completions bash)"
        COMP_WORDS=(mtty ru) COMP_CWORD=1; _mtty mtty ru mtty; echo "${COMPREPLY[@]}"
        COMP_WORDS=(mtty run --len) COMP_CWORD=2; _mtty mtty --len run; echo "${COMPREPLY[@]}""#;
    assert_eq!(run(script), "run\n--lenient\n");
}

#[test]
fn zsh_parses_its_script() {
    let script = r#""$1" completions zsh | zsh -fn; "$1" completions zsh | sed -n 1p"#;
    assert_eq!(run(script), "#compdef mtty\n");
}
