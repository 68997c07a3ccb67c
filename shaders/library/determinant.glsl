// The one function of GLSL 3.30 that 1.40 lacks, and no extension gives.
#if __VERSION__ < 150
float determinant(mat2 m) { return m[0].x * m[1].y - m[0].y * m[1].x; }
float determinant(mat3 m) { return dot(m[0], cross(m[1], m[2])); }
float determinant(mat4 m) {
    return dot(vec4(m[0].w, m[1].w, m[2].w, m[3].w),
               vec4(-determinant(mat3(m[1].xyz, m[2].xyz, m[3].xyz)), determinant(mat3(m[0].xyz, m[2].xyz, m[3].xyz)),
                    -determinant(mat3(m[0].xyz, m[1].xyz, m[3].xyz)), determinant(mat3(m[0].xyz, m[1].xyz, m[2].xyz))));
}
#endif