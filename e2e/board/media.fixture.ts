/** A second of silence, 8-bit mono at 8 kHz. */
export function wav() {
  const file = Buffer.alloc(44 + 8000, 128);
  file.write('RIFF....WAVEfmt ....................data');
  for (const [offset, value] of [
    [4, file.length - 8],
    [16, 16],
    [20, 0x1_0001],
    [24, 8000],
    [28, 8000],
    [32, 0x8_0001],
    [40, 8000],
  ])
    file.writeUInt32LE(value, offset);
  return file;
}

/** A short video, 64 pixels wide, that the browser records itself. */
export async function recordVideo(page: any, mimeType: string) {
  const bytes = await page.evaluate(`(async () => {
    const canvas = Object.assign(document.createElement('canvas'), { width: 64, height: 64 });
    const pen = canvas.getContext('2d');
    const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: '${mimeType}' });
    const recorded = new Promise((resolve) => (recorder.ondataavailable = resolve));
    let frames = 0;
    const paint = () => {
      pen.fillStyle = 'hsl(' + 20 * frames++ + ' 80% 50%)';
      pen.fillRect(0, 0, 64, 64);
      return new Promise(requestAnimationFrame);
    };
    recorder.start();
    let hasStarted = false;
    recorder.onstart = () => (hasStarted = true);
    while (frames < 30 || (!hasStarted && frames < 300)) await paint();
    recorder.stop();
    return [...new Uint8Array(await (await recorded).data.arrayBuffer())];
  })()`);
  return Buffer.from(bytes);
}
