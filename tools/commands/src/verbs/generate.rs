//! `polycave generate`

use clap_complete::Shell;

/// What a package installs beside the command.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(crate) enum Generated {
    /// The manual page, as roff
    Man,
    /// Completions for Bash
    Bash,
    /// Completions for Zsh
    Zsh,
    /// Completions for fish
    Fish,
    /// The JSON Schema of rig files
    RigSchema,
    /// The JSON Schema of scene files
    SceneSchema,
    /// The JSON Schema of show files
    ShowSchema,
}

/// One page, with each command's flags in a section of its own.
fn manual(command: &clap::Command) -> std::io::Result<String> {
    let mut top = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut top)?;
    // The commands have no pages of their own to refer to.
    let mut page = String::from_utf8_lossy(&top).replace("\npolycave\\-", "\npolycave ").replace("(1)\n", "\n");
    for verb in command.get_subcommands() {
        page += &section(verb.get_name(), verb)?;
        for inner in verb.get_subcommands() {
            page += &section(&format!("{} {}", verb.get_name(), inner.get_name()), inner)?;
        }
    }
    Ok(page)
}

/// A verb's flags, unless it is hidden or has none.
fn section(name: &str, verb: &clap::Command) -> std::io::Result<String> {
    if verb.is_hide_set() || verb.get_arguments().next().is_none() {
        return Ok(String::new());
    }
    let mut flags = Vec::new();
    clap_mangen::Man::new(verb.clone()).render_options_section(&mut flags)?;
    let flags = String::from_utf8_lossy(&flags).replace(".SH ", ".SS ");
    Ok(format!(".SH \"POLYCAVE {}\"\n{flags}", name.to_uppercase()))
}

fn completions(shell: Shell, mut command: clap::Command) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "polycave", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

pub(crate) fn generate(what: Generated, command: clap::Command) -> std::io::Result<String> {
    Ok(match what {
        Generated::RigSchema => polycave_formats::rig_schema(),
        Generated::SceneSchema => polycave_formats::scene_schema(),
        Generated::ShowSchema => polycave_formats::show_schema(),
        Generated::Man => manual(&command)?,
        Generated::Bash => completions(Shell::Bash, command),
        Generated::Zsh => completions(Shell::Zsh, command),
        Generated::Fish => completions(Shell::Fish, command),
    })
}
