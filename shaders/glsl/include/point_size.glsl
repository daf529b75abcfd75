// The size of a point. Must match engine/render/src/passes/point_size.rs.
//
// `view.extra.w` is its width in pixels. If `view.extra.x` is 1, that holds only where the eye looks squarely at the
// facet. Elsewhere a pixel's solid angle is less, by the cube of a cosine, and the point grows to make up for it.
float polycave_point_size(vec3 position, float depth) {
    if (HAS(GAIN) || view.extra.x == 0.0) return view.extra.w;
    float secant = clamp(distance(position, view.eye.xyz) / max(depth, 1e-9), 1.0, 4.0);
    return max(view.extra.w * secant * sqrt(secant), 1.0);
}
