// The small live pictures. Each is asked for only while it can be seen.

import { ask, byId, element, fill, sleep } from "./common.js";

/** Milliseconds between one picture's arriving and the next's being asked for, and the same after a failure. */
const PAUSE = 80;
const RETRY = 500;

const strip = byId("previews");
const inView = new Set();
const watcher = new IntersectionObserver((changes) => {
  for (const { target, isIntersecting } of changes) {
    if (isIntersecting) inView.add(target);
    else inView.delete(target);
  }
});

export function showOutputs(outputs) {
  const local = outputs.map((output, index) => ({ ...output, index })).filter((output) => output.local);
  fill(strip, local, ({ name, index }) => {
    const canvas = element("canvas", "");
    canvas.width = canvas.height;
    canvas.dataset.output = index;
    watcher.observe(canvas);
    return element("figure", "", canvas, element("figcaption", "", name));
  });
}

async function refresh(canvas) {
  const response = await ask(`preview/${canvas.dataset.output}`);
  const picture = await createImageBitmap(await response.blob());
  canvas.width = picture.width;
  canvas.height = picture.height;
  canvas.getContext("2d").drawImage(picture, 0, 0);
  picture.close();
}

/** One request at a time, which leaves the browser's other connections free for commands. */
async function keepFresh() {
  for (;;) {
    for (const canvas of document.hidden ? [] : [...inView]) {
      try {
        await refresh(canvas);
        canvas.className = "live";
      } catch {
        canvas.className = "";
        await sleep(RETRY);
      }
    }
    await sleep(PAUSE);
  }
}

keepFresh();
