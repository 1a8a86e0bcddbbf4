// Turns the lowered core into a WebAssembly binary.
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { placeBefore } from './lower.js';

const OPTIONS = ['--enable', 'simd', '--runtime', 'stub', '--importMemory', '--noExportMemory', '--noAssert'];
/** AssemblyScript's diagnostics from this category on are warnings and errors. */
const WARNING = 2;

/** Compiles with AssemblyScript, and reports what that objects to at its place in the core. */
export async function assemble(source, flags = []) {
  const faults = [];
  let binary;
  const { error, stderr } = await asc.main(['input.ts', '--outFile', 'binary', ...OPTIONS, ...flags], {
    readFile: (name) => (name === 'input.ts' ? source : null),
    writeFile: (_, contents) => void (binary = contents),
    listFiles: () => [],
    reportDiagnostic({ category, message, range }) {
      const place =
        range?.source.normalizedPath === 'input.ts' ? placeBefore(source, range.start) : 'AssemblyScript';
      if (category >= WARNING) faults.push(`${place}: ${message}`);
    },
  });
  if (error || faults.length > 0) throw new Error([...new Set(faults)].join('\n') || stderr.toString());
  return binary;
}

/** With `names` a profile shows the functions by name, and more of them stay apart. */
export async function compile(source, names) {
  const compiled = await assemble(source, ['--optimizeLevel', '3', ...(names ? ['--debug'] : [])]);
  // Not every engine inlines, and AssemblyScript leaves a long function alone even if it has one caller.
  const module = binaryen.readBinary(compiled);
  const { SIMD128, NontrappingFPToInt, SignExt } = binaryen.Features;
  module.setFeatures(SIMD128 | NontrappingFPToInt | SignExt);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setDebugInfo(names);
  binaryen.setAllowInliningFunctionsWithLoops(true);
  binaryen.setOneCallerInlineMaxSize(names ? 0 : 1e6);
  module.optimize();
  // In this order the locals and functions compress better.
  module.runPasses(['reorder-locals', 'reorder-functions']);
  return module.emitBinary();
}
