"""The kinds of frame, their payloads, and where they travel over BLE."""

ENCRYPTING_VERSION = 2  # from this one on, every frame after the challenge is encrypted over BLE

# From the host. All but HELLO are sealed, and their sequence number is the last that came.
HELLO = 1  # the host's nonce; its sequence number is the latest version that the host speaks
DESCRIBE = 2
CONFIGURE = 3  # the settings to change, as JSON
SELF_TEST = 4
ACK = 5
KEEP = 6  # send the signal of this stretch as strips
SILENCE = 7  # an alert was acknowledged

# From the board. The sequence number counts bytes, so the host's echo of it opens the window.
CHALLENGE = 16  # the host's nonce, the board's nonce, the board's id
REPLY = 17  # the kind of the command, then JSON
STATUS = 18
FEATURES = 19  # the low 16 bits of the batch's number, then the batch
PREVIEW = 20
RAW = 21
DONE = 22  # the kind and the content of a KEEP or a SILENCE that was carried out
PREVIEWS = 23  # from version 2 on: the payloads of several PREVIEWs, each behind its length

MAX_COMMAND_BYTES = 400

# The first batch not yet committed, the last sequence number seen, the streams wanted.
ACK_LAYOUT = "<IHB"
WANT_FEATURES, WANT_PREVIEW, WANT_RAW = 1, 2, 4

# From and until when, in board time.
KEEP_LAYOUT = "<qq"

# The fields of an Acknowledgement, in board time.
SILENCE_LAYOUT = "<qBIB"

# Board time in microseconds; the oldest batch held and the next to be made; flags; battery in
# percent; CPU load in permille; free heap; lost ECG and PPG samples; batches pushed out of the
# backlog; raw blocks left out; damaged or refused frames.
STATUS_LAYOUT = "<qIIBBHIIIIII"
ENDED = 1  # there will be no more batches
BUSY = 2  # the features go to a host on the other link
NO_BATTERY = 255

# Channel, time of the first sample, period in microseconds, volts at 0 and per step; then a byte
# for each sample.
PREVIEW_LAYOUT = "<BqHff"

# Time of the first sample, period in picoseconds; then ECG and microphone counts, 3 bytes each.
RAW_LAYOUT = "<qI"

SERVICE_UUID = "5ea7bea7-0001-4c1d-9f3a-7b2e6d8c40f5"
TO_HOST_UUID = "5ea7bea7-0002-4c1d-9f3a-7b2e6d8c40f5"
TO_BOARD_UUID = "5ea7bea7-0003-4c1d-9f3a-7b2e6d8c40f5"
MAX_PACKET_BYTES = 244  # BTstack has stalled on longer notifications after a reconnection
