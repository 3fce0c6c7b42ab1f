//! Keeps out other users of the machine, and other pages in the browser.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::Studio;
use crate::runtime::files::hash;

const POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' \
                      'unsafe-inline'; img-src data:; frame-ancestors 'none'";

pub(super) async fn admit(
    State(studio): State<Arc<Studio>>,
    request: Request,
    next: Next,
) -> Response {
    let hosts = ["127.0.0.1", "localhost"].map(|host| format!("{host}:{}", studio.port));
    let is_ours = |value: &HeaderValue, scheme: &str| {
        hosts.iter().any(|host| *value == format!("{scheme}{host}"))
    };
    let headers = request.headers();
    let is_addressed = headers.get(header::HOST).is_some_and(|host| is_ours(host, ""));
    let is_from_here = headers.get(header::ORIGIN).is_none_or(|origin| is_ours(origin, "http://"));
    // Comparing hashes tells nothing of the token by how long it takes.
    let has_token = request
        .uri()
        .path()
        .split('/')
        .nth(1)
        .is_some_and(|token| hash(token) == hash(&studio.token));
    if !(is_addressed && is_from_here && has_token) {
        return (StatusCode::FORBIDDEN, "Open the address that `actdevs studio` printed.")
            .into_response();
    }
    let mut response = next.run(request).await;
    let added = [
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::REFERRER_POLICY, "same-origin"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response
        .headers_mut()
        .extend(added.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}
