vec4 effect(vec4 color) {
    // A blur that keyframes take below the `coarseness` of its copy fades out instead.
    float share = (1.0 - person(color)) * min(blur / coarseness, 1.0);
    return vec4(mix(color.rgb, texture(behind, POSITION / SIZE).rgb, share), color.a);
}
