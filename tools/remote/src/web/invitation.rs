//! Tells the operator where the panel is: as a link and, if it has a token, as a QR code too.

use std::io::IsTerminal;
use std::net::{IpAddr, SocketAddr};

use qrcode::render::unicode::Dense1x2;
use qrcode::{EcLevel, QrCode};

use super::token::Token;

/// Bright white on black, whatever the terminal's own colours are.
const WHITE_ON_BLACK: &str = "\x1b[97;40m";
const PLAIN: &str = "\x1b[0m";

/// One for each network that the panel is on.
pub fn invitations(place: SocketAddr, token: Option<&Token>) -> Vec<String> {
    let invitation = |address: IpAddr| {
        let link = format!("http://{}/", SocketAddr::new(address, place.port()));
        let Some(token) = token else { return format!("the panel is at {link}") };
        // A browser keeps what follows # to itself, so the token is in no proxy's log.
        let link = format!("{link}#{}", token.text());
        format!("the panel is at {link}\n{}", qr_code(&link))
    };
    addresses(place.ip()).into_iter().map(invitation).collect()
}

fn addresses(place: IpAddr) -> Vec<IpAddr> {
    if !place.is_unspecified() {
        return vec![place];
    }
    let interfaces = if_addrs::get_if_addrs().unwrap_or_default().into_iter();
    let usable = interfaces.filter(|interface| interface.is_oper_up() && !interface.is_loopback());
    let found: Vec<IpAddr> =
        usable.map(|interface| interface.ip()).filter(|ip| ip.is_ipv4() || place.is_ipv6()).collect();
    if found.is_empty() { vec![[127, 0, 0, 1].into()] } else { found }
}

/// In blocks, which are its light parts.
fn qr_code(link: &str) -> String {
    let Ok(code) = QrCode::with_error_correction_level(link, EcLevel::L) else { return String::new() };
    let blocks = code.render().dark_color(Dense1x2::Light).light_color(Dense1x2::Dark).build();
    if !std::io::stderr().is_terminal() {
        return blocks;
    }
    blocks.lines().map(|line| format!("{WHITE_ON_BLACK}{line}{PLAIN}")).collect::<Vec<_>>().join("\n")
}
