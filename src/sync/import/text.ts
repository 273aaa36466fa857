import { createReadStream } from "node:fs";
import { open, stat } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { wideEncoding } from "../../base/encoding.ts";
import { Unusable } from "./refusal.ts";

/** A file's text as UTF-8, whether it is gzipped, UTF-16 or UTF-32. `onRead` is told the share read so far. */
export async function* readText(file: string, onRead: (share: number) => void): AsyncGenerator<Buffer> {
  const stats = await stat(file);
  if (!stats.isFile()) throw new Unusable(stats.isDirectory() ? "folder" : "pipe");
  const signature = await signatureOf(file);
  if (/^504b0[35]/.test(signature)) throw new Unusable("zip");

  const stream = createReadStream(file);
  // A failure of either stream is thrown by the loop below.
  const chunks = signature.startsWith("1f8b") ? pipeline(stream, createGunzip(), () => undefined) : stream;
  let convert: Convert | undefined;
  for await (const chunk of chunks) {
    onRead(stream.bytesRead / stats.size);
    convert ??= await converterFor(chunk);
    yield convert(chunk);
  }
}

type Convert = (chunk: Buffer) => Buffer;

async function converterFor(start: Buffer): Promise<Convert> {
  const wide = wideEncoding(start);
  if (wide) {
    const decoder = (await import("iconv-lite")).default.getDecoder(wide);
    return (chunk) => Buffer.from(decoder.write(chunk));
  }
  const marks = /^(\xef\xbb\xbf)*/.exec(start.toString("latin1"))?.[0].length;
  return (chunk) => (chunk === start ? chunk.subarray(marks) : chunk);
}

async function signatureOf(file: string): Promise<string> {
  const handle = await open(file);
  const { buffer } = await handle.read(Buffer.alloc(4)).finally(() => handle.close());
  return buffer.toString("hex");
}
