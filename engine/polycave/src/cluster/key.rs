//! The one secret that a cluster's machines share: a certificate that each shows the others, its private key, and the
//! authority that signed it. The authority's own key is thrown away, so nothing else can ever be signed.

use std::io::Write;
use std::path::Path;

use polycave_formats::toml_file::{self, Version};
use polycave_formats::{Origin, Reader};
use rcgen::{BasicConstraints, CertificateParams, DnType, IsCa, Issuer, KeyPair};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// The common name in every cluster's certificate. No public authority signs for such a name.
pub(super) const MEMBER: &str = "polycave cluster member";

/// Each is PEM. This is a stored format: keys may be added, but never changed or taken away.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Key {
    version: Version,
    pub authority: String,
    pub certificate: String,
    pub private_key: String,
}

impl Key {
    fn generate() -> std::result::Result<Self, rcgen::Error> {
        let named = |name: &str| {
            let mut parameters = CertificateParams::new(["polycave.invalid".to_owned()])?;
            parameters.distinguished_name.push(DnType::CommonName, name);
            Ok::<_, rcgen::Error>(parameters)
        };
        let (mut authority, signer, own) =
            (named("polycave cluster authority")?, KeyPair::generate()?, KeyPair::generate()?);
        authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        let certificate = named(MEMBER)?.signed_by(&own, &Issuer::from_params(&authority, &signer))?;
        Ok(Self {
            version: Version,
            authority: authority.self_signed(&signer)?.pem(),
            certificate: certificate.pem(),
            private_key: own.serialize_pem(),
        })
    }

    pub fn read(path: &Path) -> Result<Self> {
        let (reader, damaged) = (Reader::default(), || {
            Origin::file(path).says("the key is damaged", "copy it again, or make a new one for every machine")
        });
        // The parser's own complaint would quote the secret.
        let (key, _): (Self, _) = toml_file::read(&reader, path).map_err(|error| {
            if path.is_file() && !error.to_string().contains("is version") { damaged() } else { error }
        })?;
        let is_whole = KeyPair::from_pem(&key.private_key).is_ok()
            && [&key.authority, &key.certificate].iter().all(|pem| pem.contains("-----END CERTIFICATE-----"));
        Ok(is_whole.then_some(key).ok_or_else(damaged)?)
    }
}

/// Writes a new key to a file that must not exist yet, and that only its owner can read.
pub(crate) fn create(path: &Path) -> Result<()> {
    let write = || -> std::result::Result<(), Box<dyn std::error::Error>> {
        let mut file = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(Path::new("")).join("."))?;
        write!(
            file,
            "# A secret. Give it to every machine of one cluster, with --cluster-key.\n{}",
            toml::to_string(&Key::generate()?)?
        )?;
        file.as_file().sync_data()?;
        Ok(file.persist_noclobber(path).map(drop).map_err(|failure| failure.error)?)
    };
    write().map_err(|error| {
        Error::new(
            format!("{} cannot be written: {error}", path.display()),
            "choose a new name, in a folder that you can write to",
        )
    })
}
