//! Makes the scene's light white, by a gain on each channel in linear light. Grey keeps its luminance.
//! @param temperature 6500 2500..25000  Of that light, in kelvins; a higher one makes the picture warmer.
//! @param tint        0    -1..1        Takes this many stops of green away.

// The colour of a black body, by the cubic splines of Kang and others (2002).
vec3 lightOf(float kelvins) {
    float t = 1000.0 / kelvins;
    bool isWarm = kelvins < 4000.0;
    float x = dot(isWarm ? vec4(-0.2661239, -0.2343589, 0.8776956, 0.179910)
                         : vec4(-3.0258469, 2.1070379, 0.2226347, 0.240390), vec4(t * t * t, t * t, t, 1.0));
    float y = dot(isWarm ? vec4(-0.9549476, -1.37418593, 2.09137015, -0.16748867)
                         : vec4(3.0817580, -5.87338670, 3.75112997, -0.37001483), vec4(x * x * x, x * x, x, 1.0));
    const mat3 BT709 = mat3(3.24097, -1.53738, -0.49861, -0.96924, 1.87597, 0.04156, 0.05563, -0.20398, 1.05697);
    const mat3 BT2020 = mat3(1.71665, -0.35567, -0.25337, -0.66668, 1.61648, 0.01577, 0.01764, -0.04277, 0.94210);
    return vec3(x, y, 1.0 - x - y) * (PRIMARIES == 9 ? BT2020 : BT709);
}

vec4 effect(vec4 color) {
    vec3 gain = lightOf(6500.0) / lightOf(temperature) * vec3(1.0, exp2(-tint), 1.0);
    gain /= dot(gain, PRIMARIES == 9 ? vec3(0.2627, 0.6780, 0.0593) : vec3(0.2126, 0.7152, 0.0722));
    return vec4(FROM_LINEAR(TO_LINEAR(color.rgb) * gain), color.a);
}
