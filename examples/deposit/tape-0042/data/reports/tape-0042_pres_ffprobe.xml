<?xml version="1.0" encoding="UTF-8"?>
<ffprobe>
    <streams>
        <stream index="0" codec_name="pcm_s16le" codec_long_name="PCM signed 16-bit little-endian" codec_type="audio" codec_tag_string="[1][0][0][0]" codec_tag="0x0001" sample_fmt="s16" sample_rate="16000" channels="1" bits_per_sample="16" r_frame_rate="0/0" avg_frame_rate="0/0" time_base="1/16000" duration_ts="1600" duration="0.100000" bit_rate="256000">
            <disposition default="0" dub="0" original="0" comment="0" lyrics="0" karaoke="0" forced="0" hearing_impaired="0" visual_impaired="0" clean_effects="0" attached_pic="0" timed_thumbnails="0" captions="0" descriptions="0" metadata="0" dependent="0" still_image="0"/>
        </stream>
    </streams>

    <format filename="tape-0042_pres.wav" nb_streams="1" nb_programs="0" format_name="wav" format_long_name="WAV / WAVE (Waveform Audio)" duration="0.100000" size="3244" bit_rate="259520" probe_score="99"/>
</ffprobe>
