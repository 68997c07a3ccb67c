// How much of the pixel at POSITION, which has `color`, belongs to the person. `fit` is the mask as a
// function of the colour.
float person(vec4 color) {
    float mask = dot(texture(fit, POSITION / SIZE), vec4(color.rgb, 1.0));
    float margin = max(softness * min(threshold, 1.0 - threshold), 1e-3);
    return smoothstep(threshold - margin, threshold + margin, mask);
}
