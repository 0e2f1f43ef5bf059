from seatbeat_firmware.virtual.runner import load_firmware

load_firmware()  # the link's modules import `bluetooth` and `machine`
