#!/usr/bin/env python3
"""Opens a page in Chromium, lets its video play for eight seconds, and prints what it showed as JSON."""

import shutil
import sys

from playwright.sync_api import sync_playwright

# The greys are those of one pixel in the right half of the frames.
WATCH = """async () => {
  const video = document.querySelector('video');
  const canvas = new OffscreenCanvas(4, 4).getContext('2d'), greys = new Set();
  await video.play();
  const start = video.currentTime, deadline = Date.now() + 40000;
  while (video.currentTime < start + 8) {
    if (video.error || Date.now() > deadline) throw new Error(video.error?.message ?? 'it stalls');
    canvas.drawImage(video, 0, 0, 4, 4);
    greys.add(canvas.getImageData(3, 2, 1, 1).data[1]);
    await new Promise(go => setTimeout(go, 30));
  }
  return JSON.stringify(
    {width: video.videoWidth, sound_bytes: video.webkitAudioDecodedByteCount, greys: [...greys]});
}"""
# It may reach nothing but this machine.
FLAGS = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

with sync_playwright() as playwright:
    browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
    page = browser.new_page()
    page.goto(sys.argv[1])
    print(page.evaluate(WATCH))
