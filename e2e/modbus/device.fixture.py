"""Units 1 and 2 on pymodbus. Arguments: tcp, rtu-over-tcp, tls KEY CERT, or serial PATH."""
import asyncio
import ssl
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.device import ModbusDeviceIdentification
from pymodbus.payload import BinaryPayloadBuilder
from pymodbus.server.async_io import (
    ModbusConnectedRequestHandler,
    ModbusSerialServer,
    ModbusTcpServer,
)
from pymodbus.transaction import ModbusRtuFramer, ModbusSocketFramer


def typed_values():
    """From input register 1000, 20 registers for each order of bytes and of words."""
    registers = []
    for byteorder in "><":
        for wordorder in "><":
            builder = BinaryPayloadBuilder(byteorder=byteorder, wordorder=wordorder)
            builder.add_16bit_int(-1234)
            builder.add_16bit_uint(54321)
            builder.add_32bit_int(-123456789)
            builder.add_32bit_uint(3123456789)
            builder.add_32bit_float(230.1)
            builder.add_64bit_int(-1234567890123456789)
            builder.add_64bit_uint(12345678901234567890)
            builder.add_64bit_float(-0.000123456789)
            registers += builder.to_registers()
    return registers


def unit(number):
    return ModbusSlaveContext(
        co=ModbusSequentialDataBlock(0, [False] * 3000),
        di=ModbusSequentialDataBlock(0, [address % 3 == 0 for address in range(3000)]),
        hr=ModbusSequentialDataBlock(0, [0] * 1000),
        ir=ModbusSequentialDataBlock(0, [1000 * number + at for at in range(1000)] + typed_values()),
        zero_mode=True,
    )


class Handler(ModbusConnectedRequestHandler):
    def connection_made(self, transport):
        print("client", transport.get_extra_info("peername")[0], flush=True)
        self.unread = b""
        super().connection_made(transport)

    def data_received(self, data):
        """pymodbus drops a request that comes in pieces, so one with a header is gathered first."""
        self.unread += data
        length = 6 + int.from_bytes(self.unread[4:6], "big")
        if self.server.framer is ModbusRtuFramer or len(self.unread) >= length:
            super().data_received(self.unread)
            self.unread = b""


async def main(kind, *args):
    context = ModbusServerContext(slaves={1: unit(1), 2: unit(2)}, single=False)
    identity = ModbusDeviceIdentification(info={0: "Acme", 1: "M-7", 2: "1.2"})
    if kind == "serial":
        server = ModbusSerialServer(context, identity=identity, port=args[0], baudrate=115200)
        await server.start()
        print("ready 0", flush=True)
    else:
        framer = ModbusRtuFramer if kind == "rtu-over-tcp" else ModbusSocketFramer
        server = ModbusTcpServer(context, framer, identity, ("127.0.0.1", 0), Handler)
        if kind == "tls":
            # pymodbus's own TLS server leaves out the header that the standard demands.
            server.factory_parms["ssl"] = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            server.factory_parms["ssl"].load_cert_chain(args[1], args[0])
        serving = asyncio.create_task(server.serve_forever())
        await server.serving
        print("ready", server.server.sockets[0].getsockname()[1], flush=True)
        await serving
    await asyncio.Event().wait()


asyncio.run(main(*sys.argv[1:]))
