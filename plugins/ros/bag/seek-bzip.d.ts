declare module 'seek-bzip' {
  const bzip: {
    /** Throws unless the result fills `output` exactly. */
    decode(input: Uint8Array, output: Uint8Array): Uint8Array;
  };
  export default bzip;
}
