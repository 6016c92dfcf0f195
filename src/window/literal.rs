//! The characters of an IBM PC's screen.

use std::sync::LazyLock;

static SCREEN: LazyLock<[char; 256]> = LazyLock::new(|| {
    let mut screen = std::array::from_fn(|code| char::from(code as u8));
    let lines = include_str!("../../protocols/pc-screen.txt").lines();
    for (first, characters) in lines.filter_map(|line| line.split_once('\t')) {
        let codes = first.parse::<usize>().into_iter().flat_map(|first| first..);
        codes
            .zip(characters.chars())
            .for_each(|(code, character)| screen[code] = character);
    }
    screen
});

/// What a PC shows for a code up to 255. It is never a control character.
pub(crate) fn pc_character(code: char) -> char {
    match code {
        '\0' => ' ',
        _ => SCREEN.get(code as usize).copied().unwrap_or(code),
    }
}
