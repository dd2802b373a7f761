"""Protobuf bodies, read by confluent-kafka's deserializer with classes made from the registry's schema.

Needs the `protobuf` extra.
"""

import re
import subprocess
import sys
from base64 import b64decode
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from confluent_kafka.schema_registry import Schema, prefix_schema_id_deserializer
from confluent_kafka.schema_registry.protobuf import ProtobufDeserializer
from confluent_kafka.schema_registry.serde import SchemaId
from google.protobuf import descriptor_pool
from google.protobuf.descriptor_pb2 import FileDescriptorProto, FileDescriptorSet
from google.protobuf.json_format import MessageToDict
from google.protobuf.message_factory import GetMessageClass

from sigaut_connectors.errors import RunError
from sigaut_connectors.formats.base import Refusal, shown
from sigaut_connectors.formats.schemas import References
from sigaut_connectors.formats.usual_keys import VALUE_KEYS

IMPORT = re.compile(r"""\bimport\s+(?:public\s+|weak\s+)?["']((?:google|confluent)/[^"']+)["']""")
BASE64 = re.compile(r"[A-Za-z0-9+/]+=*")
ROOT = "message.proto"


class ProtobufSchema:
    def __init__(self, schema: Schema, references: References) -> None:
        self.pool = descriptor_pool.DescriptorPool()
        self.files: dict[str, FileDescriptorProto] = {}
        for reference, registered in references.items():
            if reference.name not in self.files:
                self.add(reference.name, registered.schema.schema_str or "")
        self.root = self.add(ROOT, schema.schema_str or "")
        self.deserializers: dict[tuple[int, ...], ProtobufDeserializer] = {}

    def add(self, name: str, text: str) -> FileDescriptorProto:
        """Confluent's registry gives a compiled descriptor in base64. Others give the source."""
        file = FileDescriptorProto.FromString(b64decode(text)) if BASE64.fullmatch(text) else self.compiled(text)
        file.name = name
        self.add_file(file)
        return file

    def add_file(self, file: FileDescriptorProto) -> None:
        for name in file.dependency:
            self.add_well_known(name)
        self.pool.Add(file)
        self.files[file.name] = file

    def add_well_known(self, name: str) -> None:
        """Google's and Confluent's own types are in no registry. Importing the deserializer has loaded them."""
        if name not in self.files:
            self.add_file(FileDescriptorProto.FromString(descriptor_pool.Default().FindFileByName(name).serialized_pb))

    def compiled(self, source: str) -> FileDescriptorProto:
        if find_spec("grpc_tools") is None:
            raise ImportError("no module named 'grpc_tools'")
        for name in IMPORT.findall(source):
            self.add_well_known(name)
        try:
            with TemporaryDirectory() as folder:
                Path(folder, ROOT).write_text(source, encoding="utf-8")
                Path(folder, "known").write_bytes(FileDescriptorSet(file=self.files.values()).SerializeToString())
                flags = ["--proto_path=.", "--descriptor_set_in=known", "--descriptor_set_out=compiled"]
                command = [sys.executable, "-m", "grpc_tools.protoc", *flags, ROOT]
                protoc = subprocess.run(command, cwd=folder, capture_output=True, text=True)
                if protoc.returncode == 0:
                    return FileDescriptorSet.FromString(Path(folder, "compiled").read_bytes()).file[0]
        except OSError as error:
            raise RunError(f"cannot compile a Protobuf schema: {error}; mend that and start again") from None
        if protoc.returncode < 0:
            raise RunError(f"the Protobuf compiler was ended by signal {-protoc.returncode}; start again")
        raise ValueError(protoc.stderr.strip())

    def deserializer(self, framed: bytes) -> ProtobufDeserializer:
        """After the schema's id come the places of the message's type in its file and in any types around it."""
        schema_id = SchemaId("PROTOBUF")
        prefix_schema_id_deserializer(framed, None, schema_id)
        places = tuple(schema_id.message_indexes or ())
        if places not in self.deserializers:
            names, types = [self.root.package], self.root.message_type
            for place in places:
                if not 0 <= place < len(types):
                    raise ValueError(f"the schema has no message type at {places}")
                names.append(types[place].name)
                types = types[place].nested_type
            descriptor = self.pool.FindMessageTypeByName(".".join(filter(None, names)))
            self.deserializers[places] = ProtobufDeserializer(GetMessageClass(descriptor))
        return self.deserializers[places]

    def decode(self, framed: bytes, body: bytes) -> Any:
        try:
            message: Any = self.deserializer(framed)(framed)
            # Protobuf does not send a zero, which is a reading like any other.
            document = MessageToDict(
                message,
                always_print_fields_with_no_presence=True,
                preserving_proto_field_name=True,
                descriptor_pool=self.pool,
            )
        except Exception as error:  # each layer has errors of its own
            raise Refusal("malformed", f"the message does not fit its Protobuf schema: {shown(error)}") from None
        if isinstance(document, dict):  # an optional value that was left out is missing
            return {key: None for key in VALUE_KEYS if key in message.DESCRIPTOR.fields_by_name} | document
        return document
