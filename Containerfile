# trilane for NVIDIA's container runtime. UNTRIED: this file has been neither built nor run.
#
#   make dist
#   docker build -f Containerfile -t trilane target/dist
#   docker run --rm --gpus all -v "$PWD:/video" trilane run -i in.mp4 -e vignette -o out.mp4
FROM debian:13-slim

# The runtime mounts the driver. EGL's loader, and what the driver links to, must be in the image.
RUN apt-get update \
  && apt-get install -y --no-install-recommends libegl1 libxext6 ca-certificates fontconfig fonts-dejavu-core \
  && rm -rf /var/lib/apt/lists/*
# Not every version of the runtime mounts the file that tells the loader of that driver.
RUN echo '{"file_format_version": "1.0.0", "ICD": {"library_path": "libEGL_nvidia.so.0"}}' \
  >/usr/share/glvnd/egl_vendor.d/10_nvidia.json
ADD trilane-*-x86_64-linux.tar.xz /opt
RUN ln -s /opt/trilane-*/bin/trilane /usr/local/bin/trilane

# Without `graphics` there is no GL, and without `video` no NVDEC or NVENC.
ENV NVIDIA_VISIBLE_DEVICES=all NVIDIA_DRIVER_CAPABILITIES=graphics,video,compute,utility
WORKDIR /video
ENTRYPOINT ["trilane"]
