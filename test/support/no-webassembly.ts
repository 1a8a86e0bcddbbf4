// Makes the library run its core as JavaScript, as under a content security policy.
import { vi } from 'vitest';

vi.stubGlobal('WebAssembly', {
  ...Object.fromEntries(Object.getOwnPropertyNames(WebAssembly).map((key) => [key, WebAssembly[key]])),
  Module: function Module() {
    throw new WebAssembly.CompileError('WebAssembly is forbidden');
  },
});
