/** XZ Embedded, as the npm package xz-decompress compiles it to WebAssembly. */
// deno-lint-ignore no-import-prefix
import library from "npm:xz-decompress@0.2.3";

/**
 * The package offers only an asynchronous stream, and keeps its WebAssembly to itself. This takes
 * the module from the one call in which the package would instantiate it.
 */
function compile(): WebAssembly.Module {
  const { instantiate } = WebAssembly;
  let module: WebAssembly.Module | undefined;
  const take = (bytes: ArrayBuffer) => {
    module = new WebAssembly.Module(bytes);
    return Promise.resolve({});
  };
  try {
    Object.assign(WebAssembly, { instantiate: take });
    (library.XzReadableStream as unknown as { _getModuleInstance(): void })._getModuleInstance();
  } finally {
    Object.assign(WebAssembly, { instantiate });
  }
  return module!;
}

export const XZ_MODULE: WebAssembly.Module = compile();
