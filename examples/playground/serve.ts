// npm run playground [-- --port 8080]
import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { startServer } from './server.js';

function readPort(): number | undefined {
  const { port } = parseArgs({ options: { port: { type: 'string' } } }).values;
  if (port === undefined) return undefined;
  if (/^\d+$/.test(port) && Number(port) <= 65_535) return Number(port);
  throw new Error(`--port: found "${port}". Give a whole number up to 65535.`);
}

try {
  if (!existsSync(new URL('../../dist/index.js', import.meta.url))) {
    throw new Error('The library is not built. Run "npm run build" first.');
  }
  const { url } = await startServer(readPort());
  console.log(`The playground is at ${url}\nPress Ctrl+C to stop it.`);
} catch (error) {
  console.error(`The playground did not start. ${(error as Error).message}`);
  process.exitCode = 1;
}
