// Bundles the command into dist/. Node would take longer to find and link its several hundred modules than an
// idle sync takes. What package.json lists under "dependencies" stays outside, and is installed beside it.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

rmSync("dist", { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: ["src/cli.ts"],
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  external: Object.keys(manifestOf(".").dependencies),
  // For the libraries that are CommonJS.
  banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.url);' },
  metafile: true,
});
chmodSync("dist/cli.js", 0o755);

const folders = Object.keys(metafile.inputs).flatMap(
  (input) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? [],
);
writeFileSync("dist/LICENSES.txt", [...new Set(folders)].sort().map(licenceOf).join(""));

function licenceOf(folder) {
  const { name, version, license } = manifestOf(folder);
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  // The WTFPL asks for no notice.
  if (files.length === 0 && license !== "WTFPL")
    throw new Error(`${name} has no licence file to ship with it.`);
  const texts = files.map((file) => readFileSync(join(folder, file), "utf8").trim());
  return [`===== ${name} ${version}: ${license} =====`, ...texts, ""].join("\n\n");
}
