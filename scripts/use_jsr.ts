/** Binds the `@std` names in deno.json to the real packages on JSR, in place of lib/std_fallback/. */
const config: string = await Deno.readTextFile("deno.json");
const rebound: string = config.replace(/"\.\/lib\/std_fallback\/(\w+)\.ts"/g, '"jsr:@std/$1@^1"');
await Deno.writeTextFile("deno.json", rebound);
console.log(rebound === config ? "@std is bound to JSR already." : "@std is now bound to JSR.");
