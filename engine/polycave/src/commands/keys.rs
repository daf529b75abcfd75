//! `polycave keys`

use std::path::PathBuf;

use crate::controls::bindings::Bindings;
use crate::error::Result;

/// List what each key does
#[derive(Clone, Debug, clap::Parser)]
pub struct KeyOptions {
    /// default, 3deng, or a key file [default: both built-in sets]
    #[arg(long, value_name = "KEYS")]
    keys: Option<PathBuf>,
}

/// Every action and its keys, as a Markdown table.
pub fn keys(options: &KeyOptions) -> Result<String> {
    Ok(match &options.keys {
        Some(choice) => Bindings::table(&[("keys", &Bindings::load(choice)?)]),
        None => Bindings::table(&[
            ("default", &Bindings::load("default".as_ref())?),
            ("3deng", &Bindings::load("3deng".as_ref())?),
        ]),
    })
}
