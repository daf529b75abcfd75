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
}

/// One page, with each command's flags in a section of its own.
fn manual(command: &clap::Command, out: &mut Vec<u8>) -> std::io::Result<()> {
    let mut top = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut top)?;
    // The commands have no pages of their own to refer to.
    out.extend(String::from_utf8_lossy(&top).replace("\npolycave\\-", "\npolycave ").replace("(1)\n", "\n").bytes());
    let verbs = command.get_subcommands().flat_map(|verb| {
        let inner =
            verb.get_subcommands().map(move |inner| (format!("{} {}", verb.get_name(), inner.get_name()), inner));
        [(verb.get_name().to_owned(), verb)].into_iter().chain(inner)
    });
    for (name, verb) in verbs.filter(|(_, verb)| !verb.is_hide_set() && verb.get_arguments().next().is_some()) {
        let mut section = Vec::new();
        clap_mangen::Man::new(verb.clone()).render_options_section(&mut section)?;
        out.extend(
            format!(
                ".SH \"POLYCAVE {}\"\n{}",
                name.to_uppercase(),
                String::from_utf8_lossy(&section).replace(".SH ", ".SS ")
            )
            .bytes(),
        );
    }
    Ok(())
}

pub(crate) fn generate(what: Generated, mut command: clap::Command) -> String {
    let mut out = Vec::new();
    match what {
        Generated::RigSchema => return polycave_formats::rig_schema(),
        Generated::SceneSchema => return polycave_formats::scene_schema(),
        Generated::Man => _ = manual(&command, &mut out),
        Generated::Bash => clap_complete::generate(Shell::Bash, &mut command, "polycave", &mut out),
        Generated::Zsh => clap_complete::generate(Shell::Zsh, &mut command, "polycave", &mut out),
        Generated::Fish => clap_complete::generate(Shell::Fish, &mut command, "polycave", &mut out),
    }
    String::from_utf8_lossy(&out).into_owned()
}
