#version 450
// A Gaussian's greatest value along the pixel's own ray, less its value at the eye. That last is nothing until the eye
// is within the splat, and then it fades the splat away, which would otherwise fill every screen.
layout(location = 0) in vec2 on_square;
layout(location = 1) flat in vec4 color_and_opacity;
layout(location = 2) flat in vec2 eye;

layout(location = 0) out vec4 result;

void main() {
    float from_centre = dot(on_square, on_square);
    float nearest = from_centre / (1.0 + from_centre * eye.x);
    float alpha = color_and_opacity.a * (exp(-0.5 * nearest) - eye.y);
    result = vec4(color_and_opacity.rgb, clamp(alpha, 0.0, 1.0));
}
