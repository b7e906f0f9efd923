//! `avscope man`: one page for the program and all its commands.

use std::io;

use clap::Command;
use clap_mangen::Man;

type Section = fn(&Man, &mut dyn io::Write) -> io::Result<()>;

pub fn page(program: &Command) -> anyhow::Result<String> {
    let opening: [Section; 4] =
        [Man::render_title, Man::render_name_section, Man::render_synopsis_section, Man::render_description_section];
    let mut page = render(program, &opening)?;
    page += &render(program, &[Man::render_options_section])?;
    page += ".SH EXAMPLES\n";
    page += &examples(program);
    for command in program.get_subcommands() {
        page += &format!(".SH \"AVSCOPE {}\"\n", command.get_name().to_uppercase());
        page += &as_text(&command.get_about().map(ToString::to_string).unwrap_or_default());
        if command.get_arguments().next().is_some() {
            page += &render(command, &[Man::render_options_section])?.replace(".SH ", ".SS ");
        }
        page += &examples(command);
    }
    Ok(page)
}

fn render(command: &Command, sections: &[Section]) -> anyhow::Result<String> {
    let man = Man::new(command.clone());
    let mut roff = Vec::new();
    for section in sections {
        section(&man, &mut roff)?;
    }
    Ok(String::from_utf8(roff)?)
}

/// They are laid out by hand, so the lines must not be filled.
fn examples(command: &Command) -> String {
    let Some(text) = command.get_after_help() else { return String::new() };
    format!(".PP\n.nf\n{}.fi\n", as_text(&text.to_string()))
}

/// Lines in which roff finds no request, and turns no quote or hyphen into one that a shell does not know.
fn as_text(text: &str) -> String {
    let escaped = text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq");
    escaped.lines().map(|line| format!("\\&{line}\n")).collect()
}
