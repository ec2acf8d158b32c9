/**
 * The demuxers that ffmpeg may use. Each reads one file and nothing else. Playlists, manifests and scripts (hls, dash,
 * concat, imf, sdp and the like) name other files and URLs, and ffmpeg can only be told what to allow, so this lists
 * the rest of the formats that carry sound and can be told by their bytes. A build ignores names that it lacks.
 */
export const SELF_CONTAINED_FORMATS: readonly string[] = [
  // Containers. The name mov covers mp4, m4a and 3gp, and matroska covers webm.
  'asf avi dhav dv flv gxf ifv ivr live_flv lxf matroska mov mpeg mpegts mxf nsv nut nuv ogg r3d rm swf ty vivo wtv',
  // Audio files.
  'aiff ape au avr bonk caf dsf dss epaf flac iamf iff ircam mmf mpc mpc8 nistsphere oma osq pvf qcp qoa rka shn sox',
  'tak tta voc vqf w64 wav wavarc wv wve xwma',
  // Bare codec streams.
  'aac ac3 ac4 act amr amrnb amrwb codec2 dts dtshd eac3 g722 g723_1 g729 gsm ilbc lc3 loas mlp mp3 sbc spdif truehd',
  // Games and old multimedia.
  '4xm aax acm adx aix alp apc apm argo_asf ast bfstm bink binka brstm ea film_cpk fsb genh hca ipmovie kvag mtv mv',
  'roq rpl rso smjpeg smk sol thp vag wsaud xa',
].flatMap((names: string): string[] => names.split(' '));

const SOUNDLESS_FORMAT =
  /^(\w+_pipe|image2|a?png|gif|ico|jpegxl_anim|mjpeg|h26\d|hevc|vvc|av1|obu|ivf|m4v|mpegvideo|yuv4mpegpipe)$/;

/** Pictures and bare video streams: they cannot hold sound, so they need not be opened. */
export function isSoundlessFormat(demuxer: string): boolean {
  return SOUNDLESS_FORMAT.test(demuxer);
}
