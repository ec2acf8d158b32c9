/**
 * The demuxers that ffmpeg may use. Each reads one file and nothing else. Playlists, manifests and scripts (hls, dash,
 * concat, imf, sdp and the like) name other files and URLs, and ffmpeg can only be told what to allow, so this lists
 * the rest of the formats that people send. A build ignores names that it lacks.
 */
export const SELF_CONTAINED_FORMATS: readonly string[] = [
  // Containers. The name mov covers mp4, m4a and 3gp, and matroska covers webm.
  'asf avi dhav dv flv gxf ifv ivr live_flv lxf matroska mov mpeg mpegts mxf nsv nut nuv ogg r3d rm swf ty vivo wtv',
  // Audio files.
  'aiff ape au avr bonk caf dsf dss epaf flac iamf iff ircam mmf mpc mpc8 nistsphere oma osq pvf qcp qoa rka shn sox',
  'tak tta voc vqf w64 wav wavarc wv wve xwma',
  // Bare codec streams.
  'aac ac3 ac4 act amr amrnb amrwb codec2 dts dtshd eac3 g722 g723_1 g729 gsm ilbc lc3 loas mlp mp3 sbc spdif truehd',
  // Asterisk's headerless audio, which only a file's extension reveals.
  'sln',
  // Games and old multimedia.
  '4xm aax acm adx aix alp apc apm argo_asf ast bfstm bink binka brstm ea film_cpk fsb genh hca ipmovie kvag mtv mv',
  'roq rpl rso smjpeg smk sol thp vag wsaud xa',
  // Pictures and bare video, so that they are answered as having no audio.
  'apng av1 gif h261 h263 h264 hevc ico image2 ivf m4v mjpeg mpegvideo obu vvc yuv4mpegpipe',
  'bmp_pipe dpx_pipe exr_pipe gif_pipe j2k_pipe jpeg_pipe jpegxl_pipe pam_pipe pbm_pipe pgm_pipe png_pipe ppm_pipe',
  'psd_pipe qoi_pipe svg_pipe tiff_pipe webp_pipe',
].flatMap((names: string): string[] => names.split(' '));
