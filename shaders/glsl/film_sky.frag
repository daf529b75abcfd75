#version 450
// A film as the background. The view's matrix takes a point of the picture to a direction, in the film's own axes.
// `view.eye.x` is the projection, and `view.extra` is the scale and offset from its coordinates to the film's.
#include "view.glsl"

// Must match `Projection` in engine/scene/src/film/mod.rs.
const float EQUIRECTANGULAR = 0.0, FISHEYE = 1.0;

layout(set = 1, binding = 1) uniform sampler2D film;

layout(location = 0) in vec2 device;
layout(location = 0) out vec4 result;

const float PI = 3.14159265;

// How much of a pixel lies within an edge that is `margin` away, where a pixel is `width` wide.
float within(float margin, float width) {
    return clamp(margin / max(width, 1e-9) + 0.5, 0.0, 1.0);
}

void main() {
    vec3 ray = normalize(mat3(view.clip_from_position) * vec3(device, 1.0));
    float projection = view.eye.x;
    vec2 place;
    if (projection == EQUIRECTANGULAR) {
        place = vec2(0.5 + atan(ray.x, -ray.z) / (2.0 * PI), 0.5 - atan(ray.y, length(ray.xz)) / PI);
    } else if (projection == FISHEYE) {
        // Radians from the zenith, toward the right and the front.
        float level = max(length(ray.xz), 1e-9);
        place = vec2(ray.x, -ray.z) / level * atan(level, ray.y);
    } else {
        place = ray.xy / max(-ray.z, 1e-6);
    }
    vec2 dx = dFdx(place), dy = dFdy(place);
    if (projection == EQUIRECTANGULAR) {
        // Longitude jumps by a whole turn behind the viewer, and races at the poles. Neither should blur the picture.
        vec2 scale = vec2(length(ray.xz), 1.0);
        dx = (dx - round(dx)) * scale;
        dy = (dy - round(dy)) * scale;
    }
    vec2 uv = place * view.extra.xy + view.extra.zw;
    dx *= view.extra.xy;
    dy *= view.extra.xy;

    // The limit keeps an edge sharp where the coordinates race: under a dome, and beside a flat picture.
    vec2 width = min(abs(dx) + abs(dy), 0.05), margin = 0.5 - abs(uv - 0.5);
    float shown = within(0.5 - length(uv - 0.5), max(width.x, width.y));
    if (projection != FISHEYE) {
        // A whole turn has no edges, and nor has the way from pole to pole.
        bvec2 is_whole = equal(projection == EQUIRECTANGULAR ? view.extra.xy : vec2(0.0), vec2(1.0));
        vec2 shares = mix(vec2(within(margin.x, width.x), within(margin.y, width.y)), vec2(1.0), is_whole);
        shown = shares.x * shares.y;
    }
    vec4 color = textureGrad(film, clamp(uv, -1.0, 2.0), dx, dy);
    result = vec4(color.rgb * color.a * shown, 1.0);
}
