//! What the panel answers.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::rejection::JsonRejection;
use axum::extract::{DefaultBodyLimit, Path, Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Extension, Json, Router};
use image::codecs::jpeg::JpegEncoder;
use polycave_formats::Command;
use polycave_render::Picture;
use serde::Serialize;

use super::guard::{Guard, Refusal};
use crate::board::Board;
use crate::checks::check;
use crate::inbox::{Outbox, Tally};
use crate::limits::{BODY_BYTES, REQUESTS_A_SECOND};
use crate::previews::PreviewAsker;
use crate::rate::RateLimit;
use crate::status::{Controls, Health, Status};

const JAVASCRIPT: &str = "text/javascript; charset=utf-8";
/// The path, type and text of each of the page's files. They hold nothing of the show, so they need no token.
const FILES: [(&str, &str, &str); 8] = [
    ("/", "text/html; charset=utf-8", include_str!("../../page/index.html")),
    ("/icon.svg", "image/svg+xml", include_str!("../../page/icon.svg")),
    ("/panel.css", "text/css; charset=utf-8", include_str!("../../page/panel.css")),
    ("/panel.js", JAVASCRIPT, include_str!("../../page/panel.js")),
    ("/common.js", JAVASCRIPT, include_str!("../../page/common.js")),
    ("/health.js", JAVASCRIPT, include_str!("../../page/health.js")),
    ("/joystick.js", JAVASCRIPT, include_str!("../../page/joystick.js")),
    ("/previews.js", JAVASCRIPT, include_str!("../../page/previews.js")),
];
/// On every answer: only the panel's own scripts run, and no other site can frame it or take its pictures.
const HEADERS: [(&str, &str); 4] = [
    ("content-security-policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"),
    ("cross-origin-resource-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-store"),
];
/// A sender that is over its rate is told so only after this long, which slows it down.
const FLOOD_PAUSE: Duration = Duration::from_millis(250);
/// A frame loop that has posted no status for this long has stalled.
const STALL: Duration = Duration::from_secs(2);
const JPEG_QUALITY: u8 = 82;

pub struct Panel {
    pub guard: Guard,
    pub rate: RateLimit,
    pub status: Arc<Board<Status>>,
    pub previews: PreviewAsker,
    pub outbox: Outbox,
}

/// Who a request is from.
#[derive(Clone, Copy)]
pub struct Sender(pub IpAddr);

pub fn router(panel: Panel) -> Router {
    let panel = Arc::new(panel);
    let mut router = Router::new()
        .route("/api/status", get(status))
        .route("/api/health", get(health))
        .route("/api/preview/{output}", get(preview))
        .route("/api/command", post(command));
    for (path, kind, text) in FILES {
        router = router.route(path, get(move || async move { ([(header::CONTENT_TYPE, kind)], text) }));
    }
    let guarded = middleware::from_fn_with_state(panel.clone(), guard);
    router.layer(DefaultBodyLimit::max(BODY_BYTES)).layer(guarded).with_state(panel)
}

impl Panel {
    async fn admit(&self, sender: IpAddr, request: &axum::http::request::Parts) -> Result<(), Refusal> {
        if self.rate.delay(sender, Instant::now()).is_some() {
            tokio::time::sleep(FLOOD_PAUSE).await;
            return Err(Refusal::new(
                StatusCode::TOO_MANY_REQUESTS,
                format!("over {REQUESTS_A_SECOND} requests a second"),
            ));
        }
        self.rate.charge(sender, 1, Instant::now());
        self.guard.check_host(&request.headers)?;
        let is_file = FILES.iter().any(|&(path, ..)| path == request.uri.path());
        if is_file { Ok(()) } else { self.guard.check_caller(&request.headers) }
    }

    fn pass_on(&self, body: Result<Json<Command>, JsonRejection>) -> Result<(), Refusal> {
        let Json(command) = body.map_err(|wrong| {
            Refusal::new(wrong.status(), format!("{:.300}", wrong.body_text().escape_debug().to_string()))
        })?;
        check(&command).map_err(|why| Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, why))?;
        if !self.status.read().controls.takes_commands {
            return Err(Refusal::new(StatusCode::CONFLICT, "a render node takes no commands: use its leader's panel"));
        }
        let sent = self.outbox.send(vec![command]);
        sent.map_err(|_| Refusal::new(StatusCode::SERVICE_UNAVAILABLE, "too many commands are waiting"))
    }

    fn refuse(&self, sender: IpAddr, Refusal { status, why }: Refusal) -> Response {
        self.outbox.refuse(sender, &why);
        (status, why).into_response()
    }

    fn health(&self, status: &Status) -> HealthAnswer {
        let mut health = status.health.clone();
        let age = status.taken_at.elapsed();
        if age > STALL {
            health.frames_a_second = 0.0;
            health.problems.insert(0, format!("no frame has been drawn for {} seconds", age.as_secs()));
        }
        HealthAnswer { version: 1, healthy: health.problems.is_empty(), health, remote: self.outbox.tally() }
    }
}

async fn guard(
    State(panel): State<Arc<Panel>>,
    Extension(Sender(sender)): Extension<Sender>,
    request: Request,
    next: Next,
) -> Response {
    let (head, body) = request.into_parts();
    let mut response = match panel.admit(sender, &head).await {
        Ok(()) => next.run(Request::from_parts(head, body)).await,
        Err(refusal) => panel.refuse(sender, refusal),
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// Others' programs read this and the next: keys may be added, but never changed or taken away.
#[derive(Serialize)]
struct HealthAnswer {
    version: u32,
    healthy: bool,
    #[serde(flatten)]
    health: Health,
    remote: Tally,
}

#[derive(Serialize)]
struct StatusAnswer<'a> {
    version: u32,
    #[serde(flatten)]
    controls: &'a Controls,
    cameras: &'a [String],
    actions: &'a [String],
    health: HealthAnswer,
}

async fn status(State(panel): State<Arc<Panel>>) -> Response {
    let status = panel.status.read();
    let Status { controls, names, .. } = &*status;
    let health = panel.health(&status);
    Json(StatusAnswer { version: 1, controls, cameras: &names.cameras, actions: &names.actions, health })
        .into_response()
}

async fn health(State(panel): State<Arc<Panel>>) -> Json<HealthAnswer> {
    Json(panel.health(&panel.status.read()))
}

async fn preview(State(panel): State<Arc<Panel>>, Path(output): Path<usize>) -> Response {
    if !panel.status.read().health.outputs.get(output).is_some_and(|output| output.local) {
        return (StatusCode::NOT_FOUND, "this machine draws no such output").into_response();
    }
    match panel.previews.ask(output).await.and_then(|preview| jpeg(&preview.picture())) {
        Some(jpeg) => ([(header::CONTENT_TYPE, "image/jpeg")], jpeg).into_response(),
        None => (StatusCode::SERVICE_UNAVAILABLE, "that output is not being drawn").into_response(),
    }
}

fn jpeg(Picture { size, rgb }: &Picture) -> Option<Vec<u8>> {
    let mut jpeg = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut jpeg, JPEG_QUALITY);
    encoder.encode(rgb, size.width, size.height, image::ExtendedColorType::Rgb8).ok()?;
    Some(jpeg)
}

async fn command(
    State(panel): State<Arc<Panel>>,
    Extension(Sender(sender)): Extension<Sender>,
    body: Result<Json<Command>, JsonRejection>,
) -> Response {
    match panel.pass_on(body) {
        Ok(()) => StatusCode::NO_CONTENT.into_response(),
        Err(refusal) => panel.refuse(sender, refusal),
    }
}
