// The passes of `background`. All are small: they have the network's size, or that of the blur.

// The frame as the network has seen it, with the network's mask in place of alpha.
vec4 masked() {
    ivec2 at = ivec2(gl_FragCoord.xy);
    return vec4(texelFetch(small, at, 0).rgb, texelFetch(mask, at, 0).r);
}

// The guided filter of He, Sun and Tang. Around this texel, the mask is taken to be a linear function
// of the colour: dot(slope, rgb) + offset. This gives the slope and the offset that fit best. Applied
// to the pixels of the whole frame, they put the mask's edge on the picture's own.
vec4 fitted() {
    const float SMOOTHNESS = 2e-3;
    ivec2 middle = ivec2(gl_FragCoord.xy), last = textureSize(source, 0) - 1;
    vec4 mean = vec4(0.0);
    vec3 squares = vec3(0.0), products = vec3(0.0), withMask = vec3(0.0);
    // Thirteen texels of the 25 around it, as on a chessboard.
    for (int tap = 0; tap < 25; tap += 2) {
        vec4 texel = texelFetch(source, clamp(middle + ivec2(tap % 5, tap / 5) - 2, ivec2(0), last), 0);
        mean += texel;
        squares += texel.rgb * texel.rgb;
        products += texel.rgb * texel.gbr;
        withMask += texel.rgb * texel.a;
    }
    mean /= 13.0;
    vec3 own = squares / 13.0 - mean.rgb * mean.rgb + SMOOTHNESS;
    vec3 mutual = products / 13.0 - mean.rgb * mean.gbr;
    mat3 covariance = mat3(own.r, mutual.r, mutual.b, mutual.r, own.g, mutual.g, mutual.b, mutual.g, own.b);
    vec3 slope = inverse(covariance) * (withMask / 13.0 - mean.rgb * mean.a);
    return vec4(slope, mean.a - dot(slope, mean.rgb));
}

// The mean of the fits that cover this texel, the nearer ones counting more.
vec4 smoothed() {
    vec4 sum = vec4(0.0);
    for (int corner = 0; corner < 4; corner++) {
        sum += textureLod(source, (gl_FragCoord.xy + vec2(corner & 1, corner >> 1) - 0.5) / tlSize, 0.0);
    }
    return sum / 4.0;
}

// The copy that is to be blurred, times a weight that is in place of alpha. What is near the person has
// next to none, so that no halo of them is left in the blur.
vec4 weighted() {
    vec2 reach = 0.5 / tlSize + 1.0 / vec2(textureSize(source, 0));
    float person = 0.0;
    for (int tap = 0; tap < 9; tap += 2) {
        vec2 at = gl_FragCoord.xy / tlSize + reach * vec2(tap % 3 - 1, tap / 3 - 1);
        person = max(person, textureLod(source, at, 0.0).a);
    }
    // A narrow blur may not reach past that margin. It then takes what is least like the person.
    float least = 1e-4 + 0.02 * pow(max(1.0 - textureLod(source, gl_FragCoord.xy / tlSize, 0.0).a, 0.0), 8.0);
    return max(1.0 - 4.0 * person, least) * vec4(texelFetch(copy, ivec2(gl_FragCoord.xy), 0).rgb, 1.0);
}

// A Gaussian along `axis`. Making the copy and enlarging it bring a variance of a quarter of a texel.
vec4 blurred(ivec2 axis) {
    float sigma = blur * dot(vec2(axis), tlSize / SIZE), variance = max(sigma * sigma - 0.25, 1e-3);
    int reach = int(ceil(3.0 * sigma));
    vec4 sum = vec4(0.0);
    for (int tap = -reach; tap <= reach; tap++) {
        ivec2 at = clamp(ivec2(gl_FragCoord.xy) + axis * tap, ivec2(0), ivec2(tlSize) - 1);
        sum += exp(-0.5 * float(tap * tap) / variance) * texelFetch(source, at, 0);
    }
    return sum;
}

vec4 unweighted(vec4 sum) {
    return sum / sum.a;
}
