import { PRESETS } from '../scenario/presets.js';
import type { Format } from '../worker/protocol.js';
import { App } from './app.js';
import { byId } from './dom.js';

const app = new App();

const preset = byId<HTMLSelectElement>('preset');
const loadPreset = (): void => app.form.set(PRESETS[preset.value as keyof typeof PRESETS].values);
preset.append(...Object.entries(PRESETS).map(([key, { title }]) => new Option(title, key)));
preset.onchange = loadPreset;

byId('reset').onclick = loadPreset;
byId('run').onclick = () => app.start('batch');
byId('live').onclick = () => app.start('live');
byId('stop').onclick = () => app.stop();
byId('copy').onclick = () => app.copyProgram();
byId('speed').onchange = () => document.body.dataset.state === 'live' && app.start('live');
for (const link of byId('downloads').querySelectorAll('button')) {
  link.onclick = () => app.runner.send({ type: 'export', format: link.value as Format });
}
addEventListener('keydown', ({ key, ctrlKey, metaKey }) => {
  if (key === 'Enter' && (ctrlKey || metaKey)) app.start('batch');
  if (key === 'Escape' && document.body.dataset.state !== 'idle') app.stop();
});

loadPreset();
