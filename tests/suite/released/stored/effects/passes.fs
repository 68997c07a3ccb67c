/*{
    "ISFVSN": "2",
    "DESCRIPTION": "A small copy, a persistent trail, and every type of input.",
    "INPUTS": [
        {"NAME": "inputImage", "TYPE": "image"},
        {"NAME": "other", "TYPE": "image"},
        {"NAME": "keep", "TYPE": "float", "DEFAULT": 0.6, "MIN": 0, "MAX": 1, "LABEL": "Trail"},
        {"NAME": "shrink", "TYPE": "long", "VALUES": [2, 4], "LABELS": ["half", "quarter"], "DEFAULT": 2},
        {"NAME": "swap", "TYPE": "bool", "DEFAULT": false},
        {"NAME": "flash", "TYPE": "event"},
        {"NAME": "tint", "TYPE": "color", "DEFAULT": [1, 0.5, 0, 1]},
        {"NAME": "middle", "TYPE": "point2D", "DEFAULT": [0.2, 0.7]},
        {"NAME": "wave", "TYPE": "audio"},
        {"NAME": "bands", "TYPE": "audioFFT"}
    ],
    "IMPORTED": {"mask": {"PATH": "mask.png"}},
    "PASSES": [
        {"TARGET": "small", "WIDTH": "floor($WIDTH / $shrink)", "HEIGHT": "max($HEIGHT / 2, 1)"},
        {"TARGET": "trail", "PERSISTENT": true, "FLOAT": true},
        {}
    ]
}*/

void main() {
    vec2 uv = isf_FragNormCoord;
    if (PASSINDEX == 0) {
        gl_FragColor = IMG_NORM_PIXEL(inputImage, uv);
    } else if (PASSINDEX == 1) {
        gl_FragColor = mix(IMG_THIS_NORM_PIXEL(small), IMG_THIS_PIXEL(trail), keep);
    } else {
        vec3 rgb = 0.6 * IMG_PIXEL(trail, gl_FragCoord.xy).rgb + 0.1 * IMG_THIS_PIXEL(other).rgb;
        rgb += 0.15 * IMG_THIS_PIXEL(mask).rgb + 0.15 * tint.rgb * distance(uv, middle);
        rgb += 0.1 * (IMG_THIS_PIXEL(wave).r + IMG_THIS_PIXEL(bands).r) + (flash ? 0.1 : 0.0);
        rgb += vec3(TIME + TIMEDELTA, 0.03 * float(FRAMEINDEX), 0.1 * IMG_SIZE(small).x / RENDERSIZE.x);
        gl_FragColor = vec4(swap ? rgb.bgr : rgb, 1.0);
    }
}
