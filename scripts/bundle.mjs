// Bundles the command, with every library under "dependencies", into dist/. Node would take longer to find and
// link their modules than an idle sync takes.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";

const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

rmSync("dist", { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: { cli: "src/cli/main.ts" },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20.19",
  // What the libraries that are CommonJS expect to find.
  banner: {
    js: 'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);',
  },
  define: { __filename: "import.meta.url" },
  // V8 keeps the source in memory. The licences go into a file of their own.
  minify: true,
  legalComments: "none",
  plugins: [{ name: "leave-out", setup: leaveOutUnusedParts }],
  metafile: true,
});
chmodSync("dist/cli.js", 0o755);

const folders = Object.keys(metafile.inputs).flatMap(
  (input) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(input) ?? [],
);
writeFileSync("dist/LICENSES.txt", [...new Set(folders)].sort().map(licenceOf).join(""));

/** Parts of libraries that never run, and would be loaded at every start. */
function leaveOutUnusedParts({ onLoad }) {
  // gray-matter is always given engines of ours.
  const contents =
    'exports.safeLoad = exports.safeDump = () => { throw new Error("js-yaml is not bundled."); };';
  onLoad({ filter: /node_modules[\\/]js-yaml[\\/]index\.js$/ }, () => ({ contents }));
  // Notes are read as Unicode or Windows-1252, so the tables for Chinese, Japanese and Korean encodings go.
  onLoad({ filter: /iconv-lite[\\/]encodings[\\/]dbcs-data\.js$/ }, () => ({
    contents: "module.exports = {};",
  }));
}

/** A package that comes without a licence file is named with the licence and the author in its manifest. */
function licenceOf(folder) {
  const { name, version, license, author } = manifestOf(folder);
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice|copying|copyright)/i.test(file));
  if (files.length === 0 && !license) throw new Error(`${name} has no licence to ship with it.`);
  const texts = files.map((file) => readFileSync(join(folder, file), "utf8").trim());
  const notice = `By ${author?.name ?? author ?? "its authors"}, under https://spdx.org/licenses/${license}.html`;
  return [`===== ${name} ${version}: ${license} =====`, ...(files.length > 0 ? texts : [notice]), ""].join(
    "\n\n",
  );
}
