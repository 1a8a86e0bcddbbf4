import { fileURLToPath } from 'node:url';
import { context } from 'esbuild';

/** Only this machine can reach the page. */
const HOST = '127.0.0.1';

export interface Server {
  url: string;
  close(): Promise<void>;
}

/**
 * Bundles the page in memory and serves it. Each reload picks up edits to its sources.
 *
 * @param port By default the first free one from 8000; 0 takes any.
 */
export async function startServer(port?: number): Promise<Server> {
  const bundler = await context({
    absWorkingDir: fileURLToPath(new URL('.', import.meta.url)),
    entryPoints: {
      index: 'index.html',
      style: 'styles/index.css',
      page: 'page/main.ts',
      worker: 'worker/main.ts',
    },
    loader: { '.html': 'copy' },
    bundle: true,
    format: 'esm',
    target: 'es2022',
    sourcemap: true,
    outdir: 'site',
    write: false,
    logLevel: 'warning',
  });
  try {
    await bundler.rebuild();
    const served = await bundler.serve({ host: HOST, port });
    return { url: `http://${HOST}:${served.port}/`, close: () => bundler.dispose() };
  } catch (error) {
    await bundler.dispose();
    throw error;
  }
}
