import { pipeline, type Transform } from "node:stream";
import { createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from "node:zlib";
import type { Dispatcher } from "undici";
import { codeOf } from "../failure.ts";
import { CANNOT_UNPACK, fault } from "./network-failure.ts";
import { type Answer, type HttpRequest, header, listHeader, MAX_ANSWER_BYTES } from "./request.ts";

const PREVIEW_BYTES = 64 * 2 ** 10;
/** Each piece is a round trip to another thread, so they are larger than the default of 16 KiB. */
const DECODING = { chunkSize: 128 * 2 ** 10 };
/** Any other name is a server's mistake, such as "UTF-8", and no compression. */
const CODINGS = /gzip|deflate|\bbr\b|zstd|compress/g;

/** Unpacks the body, and reads it up to the request's limit. */
export async function readAnswer(
  { statusCode: status, headers, body }: Dispatcher.ResponseData,
  { maxBytes = MAX_ANSWER_BYTES, sink: sinkFor }: HttpRequest,
): Promise<Answer> {
  const answer = { status, headers, body: Buffer.alloc(0), whole: true };
  // These have no body, and undici fails on one that declares a length all the same.
  if (status === 204 || status === 304) return body.dump().then(() => answer);

  const codings = listHeader(answer, "content-encoding").toLowerCase().match(CODINGS) ?? [];
  if (codings.length > 0) delete headers["content-length"];
  const preview = Math.min(maxBytes, PREVIEW_BYTES);
  const limit = Number(header(answer, "content-length")) > maxBytes ? preview : maxBytes;
  const sink = sinkFor?.(status);
  const kept: Buffer[] = [];
  let size = 0;
  try {
    for await (const piece of [...codings].reduceRight<AsyncIterable<Buffer>>(unpacked, body)) {
      await sink?.take(piece);
      if (!sink || size < preview) kept.push(piece);
      size += piece.length;
      if (size > limit) return { ...answer, body: Buffer.concat(kept, preview), whole: false };
    }
  } catch (error) {
    // The status of a refusal or a redirect stands without its body.
    if (status < 300 || !CANNOT_UNPACK.test(codeOf(error) ?? "")) throw error;
  }
  return { ...answer, body: Buffer.concat(kept) };
}

async function* unpacked(packed: AsyncIterable<Buffer>, coding: string): AsyncGenerator<Buffer> {
  const pieces = packed[Symbol.asyncIterator]();
  try {
    const first = await pieces.next();
    if (first.done) return;
    const decoder = decoderFor(coding, first.value);
    decoder.write(first.value);
    // An error reaches the reader through the decoder.
    yield* pipeline({ [Symbol.asyncIterator]: () => pieces }, decoder, () => undefined);
  } finally {
    void pieces.return?.();
  }
}

function decoderFor(coding: string, [firstByte = 0]: Buffer): Transform {
  if (coding === "gzip") return createGunzip(DECODING);
  if (coding === "br") return createBrotliDecompress(DECODING);
  // Some servers leave out the zlib header (RFC 9110, 8.4.1.2).
  if (coding === "deflate")
    return firstByte % 16 === 8 ? createInflate(DECODING) : createInflateRaw(DECODING);
  throw fault("UNKNOWN_CODING");
}
