--
-- PostgreSQL database dump
--



SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: alert_mutes; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.alert_mutes (
    alert text NOT NULL COLLATE pg_catalog."C",
    topic text NOT NULL COLLATE pg_catalog."C",
    until bigint NOT NULL
);


--
-- Name: alert_states; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.alert_states (
    alert text NOT NULL COLLATE pg_catalog."C",
    topic text NOT NULL COLLATE pg_catalog."C",
    state text NOT NULL,
    since bigint NOT NULL,
    value text NOT NULL,
    is_late smallint NOT NULL,
    excused_since bigint,
    is_announced smallint NOT NULL,
    change_count bigint NOT NULL
);


--
-- Name: alert_uptime; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.alert_uptime (
    "time" bigint NOT NULL
);


--
-- Name: alert_watches; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.alert_watches (
    alert text NOT NULL COLLATE pg_catalog."C",
    subject text NOT NULL,
    fingerprint text NOT NULL,
    is_full smallint NOT NULL
);


--
-- Name: blocks; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.blocks (
    last_id bigint NOT NULL,
    first_id bigint NOT NULL,
    min_time bigint NOT NULL,
    max_time bigint NOT NULL
);


--
-- Name: channel_deliveries; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.channel_deliveries (
    channel text NOT NULL COLLATE pg_catalog."C",
    failing_since bigint,
    last_error text,
    last_sent_at bigint,
    dropped bigint DEFAULT 0 NOT NULL
);


--
-- Name: channel_outbox; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.channel_outbox (
    id bigint NOT NULL,
    channel text NOT NULL COLLATE pg_catalog."C",
    notification text NOT NULL
);


--
-- Name: channel_outbox_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.channel_outbox ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.channel_outbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: device_changes; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.device_changes (
    name text NOT NULL COLLATE pg_catalog."C",
    version bigint NOT NULL
);


--
-- Name: devices; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.devices (
    name text NOT NULL COLLATE pg_catalog."C",
    password_hash text NOT NULL,
    publish text NOT NULL,
    subscribe text NOT NULL,
    preset text,
    created_at bigint NOT NULL,
    acl text
);


--
-- Name: events; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.events (
    id bigint NOT NULL,
    "time" bigint NOT NULL,
    type text NOT NULL,
    topic text COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    details text NOT NULL
);


--
-- Name: events_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.events ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.events_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: ferrule_mqtt_clock; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_clock (
    id bigint NOT NULL,
    state text NOT NULL
);


--
-- Name: ferrule_mqtt_deliveries; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_deliveries (
    id bigint NOT NULL,
    session_id bigint NOT NULL,
    message_id bigint,
    qos integer NOT NULL,
    retain integer NOT NULL,
    identifiers text,
    shared_as text,
    packet_id integer,
    bytes integer DEFAULT 0 NOT NULL
);


--
-- Name: ferrule_mqtt_messages; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_messages (
    id bigint NOT NULL,
    topic text NOT NULL,
    payload bytea NOT NULL,
    qos integer NOT NULL,
    retain integer NOT NULL,
    properties bytea,
    received_at bigint NOT NULL,
    held_since bigint
);


--
-- Name: ferrule_mqtt_owner; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_owner (
    token text NOT NULL
);


--
-- Name: ferrule_mqtt_queues; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_queues (
    id bigint NOT NULL,
    messages bigint NOT NULL,
    bytes bigint NOT NULL
);


--
-- Name: ferrule_mqtt_receipts; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_receipts (
    id bigint NOT NULL,
    session_id bigint NOT NULL,
    packet_id integer NOT NULL
);


--
-- Name: ferrule_mqtt_retained; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_retained (
    id bigint NOT NULL
);


--
-- Name: ferrule_mqtt_sessions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_sessions (
    id bigint NOT NULL,
    client_id text NOT NULL,
    user_name text,
    expiry_seconds bigint NOT NULL,
    left_at bigint
);


--
-- Name: ferrule_mqtt_subscriptions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_subscriptions (
    id bigint NOT NULL,
    session_id bigint NOT NULL,
    topic_filter text NOT NULL,
    qos integer NOT NULL,
    no_local integer NOT NULL,
    retain_as_published integer NOT NULL,
    identifier integer
);


--
-- Name: ferrule_mqtt_wills; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_wills (
    id bigint NOT NULL,
    topic text NOT NULL,
    payload bytea NOT NULL,
    qos integer NOT NULL,
    retain integer NOT NULL,
    properties bytea,
    client_id text NOT NULL,
    user_name text,
    delay_seconds bigint NOT NULL,
    due_at bigint
);


--
-- Name: ferrule_sessions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_sessions (
    id character varying(64) NOT NULL,
    scope_hash character varying(64) NOT NULL,
    revision bigint NOT NULL,
    expires_at bigint NOT NULL,
    data text NOT NULL
);


--
-- Name: ferrule_sign_in; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_sign_in (
    secret text NOT NULL
);


--
-- Name: ferrule_users; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_users (
    name_hash character varying(64) NOT NULL,
    id character varying(36) NOT NULL,
    name text NOT NULL,
    display_name text NOT NULL,
    mode text NOT NULL,
    password_hash text NOT NULL
);


--
-- Name: ferrule_versions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_versions (
    name character varying(200) NOT NULL,
    version integer NOT NULL
);


--
-- Name: forwarder_states; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.forwarder_states (
    name text NOT NULL COLLATE pg_catalog."C",
    client_id text NOT NULL,
    sent bigint DEFAULT 0 NOT NULL,
    skipped bigint DEFAULT 0 NOT NULL,
    lost bigint DEFAULT 0 NOT NULL,
    failing_since bigint,
    last_error text,
    last_skipped text,
    inbound_error text
);


--
-- Name: history; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.history (
    used_id bigint NOT NULL,
    indexed_id bigint NOT NULL,
    generation bigint NOT NULL,
    packed_id bigint DEFAULT 0 NOT NULL,
    packs_by_default smallint DEFAULT 0 NOT NULL,
    clock text
);


--
-- Name: influx_databases; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.influx_databases (
    name text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: message_chunks; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.message_chunks (
    id bigint NOT NULL,
    segment_id bigint NOT NULL,
    first_topic_id bigint NOT NULL,
    last_topic_id bigint NOT NULL,
    first_id bigint NOT NULL,
    last_id bigint NOT NULL,
    min_time bigint NOT NULL,
    max_time bigint NOT NULL,
    count bigint NOT NULL,
    raw_bytes bigint NOT NULL,
    topics bytea NOT NULL,
    data bytea NOT NULL
);


--
-- Name: message_chunks_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.message_chunks ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.message_chunks_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: message_segments; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.message_segments (
    last_id bigint NOT NULL,
    first_id bigint NOT NULL,
    min_time bigint NOT NULL,
    max_time bigint NOT NULL,
    count bigint NOT NULL,
    raw_bytes bigint NOT NULL,
    bytes bigint NOT NULL
);


--
-- Name: messages; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.messages (
    id bigint NOT NULL,
    topic_id bigint NOT NULL,
    "time" bigint NOT NULL,
    client text,
    qos smallint NOT NULL,
    retain smallint NOT NULL,
    payload bytea NOT NULL,
    content_type text,
    sender text,
    time_precision text
);


--
-- Name: messages_by_topic; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.messages_by_topic (
    topic_id bigint NOT NULL,
    id bigint NOT NULL
);


--
-- Name: named; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.named (
    kind text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    value text NOT NULL,
    revision bigint NOT NULL,
    maker text NOT NULL,
    updated_at bigint NOT NULL
);


--
-- Name: poller_states; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.poller_states (
    name text NOT NULL COLLATE pg_catalog."C",
    topic text NOT NULL,
    hold_ms bigint NOT NULL,
    read_at bigint,
    failing_since bigint,
    last_error text
);


--
-- Name: readers; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.readers (
    name text NOT NULL COLLATE pg_catalog."C",
    last_id bigint NOT NULL,
    epoch bigint NOT NULL
);


--
-- Name: reading_births; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.reading_births (
    topic text NOT NULL COLLATE pg_catalog."C",
    message_id bigint NOT NULL,
    birth text NOT NULL
);


--
-- Name: reading_descriptions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.reading_descriptions (
    source text NOT NULL COLLATE pg_catalog."C",
    message_id bigint NOT NULL,
    topic text NOT NULL COLLATE pg_catalog."C",
    field text NOT NULL,
    kind text,
    unit text,
    label text
);


--
-- Name: reading_fields; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.reading_fields (
    topic text NOT NULL COLLATE pg_catalog."C",
    field text NOT NULL COLLATE pg_catalog."C",
    type text NOT NULL,
    unit text,
    states text
);


--
-- Name: reading_repairs; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.reading_repairs (
    id bigint NOT NULL,
    filter text NOT NULL,
    after_id bigint NOT NULL
);


--
-- Name: reading_repairs_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.reading_repairs ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.reading_repairs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: reading_rules; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.reading_rules (
    name text NOT NULL COLLATE pg_catalog."C",
    rule text NOT NULL
);


--
-- Name: reading_topics; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.reading_topics (
    topic text NOT NULL COLLATE pg_catalog."C",
    format text,
    problems text NOT NULL,
    repair_id bigint NOT NULL,
    repair_through bigint NOT NULL
);


--
-- Name: reading_versions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.reading_versions (
    rules bigint NOT NULL,
    fields bigint NOT NULL
);


--
-- Name: readings_retention; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.readings_retention (
    rules text NOT NULL
);


--
-- Name: seats; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.seats (
    number integer NOT NULL,
    client_id text NOT NULL
);


--
-- Name: series_chunks; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.series_chunks (
    group_id integer NOT NULL,
    last_time bigint NOT NULL,
    first_time bigint NOT NULL,
    slots integer NOT NULL,
    row_count integer NOT NULL,
    value_count integer NOT NULL,
    last_source bigint NOT NULL,
    summary bytea,
    data bytea NOT NULL
);
ALTER TABLE ONLY public.series_chunks ALTER COLUMN summary SET STORAGE EXTERNAL;
ALTER TABLE ONLY public.series_chunks ALTER COLUMN data SET STORAGE EXTERNAL;


--
-- Name: series_fields; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.series_fields (
    topic_id integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    group_id integer NOT NULL,
    slot integer NOT NULL
);


--
-- Name: series_groups; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.series_groups (
    id integer NOT NULL,
    topic_id integer NOT NULL,
    slots integer NOT NULL,
    starts_at bigint NOT NULL,
    sealed_until bigint NOT NULL,
    latest bytea
);


--
-- Name: series_journal; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.series_journal (
    shard integer NOT NULL,
    turn bigint NOT NULL,
    first_time bigint NOT NULL,
    value_count integer NOT NULL,
    entries bytea NOT NULL
);
ALTER TABLE ONLY public.series_journal ALTER COLUMN entries SET STORAGE EXTERNAL;


--
-- Name: series_topics; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.series_topics (
    id integer NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C"
);


--
-- Name: series_writer; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.series_writer (
    turn bigint NOT NULL,
    token text NOT NULL,
    previous_token text NOT NULL
);


--
-- Name: tokens; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.tokens (
    id text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    dashboard text,
    secret_hash text NOT NULL,
    role text NOT NULL,
    topics text NOT NULL,
    maker_id text NOT NULL,
    user_id text NOT NULL,
    created_at bigint NOT NULL,
    expires_at bigint
);


--
-- Name: topics; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.topics (
    id bigint NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    fields text DEFAULT '[]'::text NOT NULL,
    indexed_count bigint DEFAULT 0 NOT NULL,
    packed_id bigint
);


--
-- Name: topics_id_seq; Type: SEQUENCE; Schema: public; Owner: -
--

ALTER TABLE public.topics ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.topics_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);


--
-- Name: user_rights; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.user_rights (
    id text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL COLLATE pg_catalog."C",
    role text NOT NULL,
    topics text NOT NULL,
    created_at bigint NOT NULL,
    password_version bigint DEFAULT 0 NOT NULL
);


--
-- Name: versions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.versions (
    subject text NOT NULL COLLATE pg_catalog."C",
    version bigint NOT NULL
);


--
-- Data for Name: alert_mutes; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: alert_states; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.alert_states VALUES ('warm', 'team/freezer', 'firing', 1798743595055, '4', 0, NULL, 1, 1);


--
-- Data for Name: alert_uptime; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.alert_uptime VALUES (0);


--
-- Data for Name: alert_watches; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.alert_watches VALUES ('warm', '["above",""]', '20a9ba201a5c6c07c7f604aecbc4ea2c', 0);


--
-- Data for Name: blocks; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: channel_deliveries; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.channel_deliveries VALUES ('ops', 1798743595497, '"NET_CONNECT_FAILED"', NULL, 0);


--
-- Data for Name: channel_outbox; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.channel_outbox OVERRIDING SYSTEM VALUE VALUES (1, 'ops', '{"id":"8288c7fe9c2e6fca0572c5edd83d2aa5","alert":"warm","state":"firing","topic":"team/freezer","field":"","value":4,"time":"2026-12-31T18:59:55.055Z","condition":"above -10"}');


--
-- Data for Name: device_changes; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.device_changes VALUES ('pump', 1);
INSERT INTO public.device_changes VALUES ('plug', 2);


--
-- Data for Name: devices; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.devices VALUES ('pump', 'sha256$WspoYnUO4HdiReYXnuhzaQ$KIH-exu95T3CoMLCkb6V-69FHrwLwON9jKtibWOmnhg', '["devices/pump/#"]', '["devices/pump/#"]', NULL, 1798743591408, NULL);
INSERT INTO public.devices VALUES ('plug', 'scrypt$32768$8$1$M06QQPEY2Ns5Kk6SIlhpJg$VnRvUcoskwHSxtS3U5OAFnaAthlep5u1uxJTwYlsnP4', '["tele/plug/#","stat/plug/#","cmnd/plug/#","tasmota/discovery/#"]', '["cmnd/plug/#","cmnd/tasmotas/#"]', 'tasmota', 1798743591567, NULL);


--
-- Data for Name: events; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (1, 1798743591421, 'change', NULL, 'pump', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"device","action":"created"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (2, 1798743591591, 'change', NULL, 'plug', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"device","action":"created","details":{"preset":"tasmota"}}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (3, 1798743593667, 'change', NULL, 'ops', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"channel","action":"created"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (4, 1798743593711, 'change', NULL, 'warm', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"alert","action":"created"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (5, 1798743594942, 'change', NULL, 'cellar', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"dashboard","action":"created"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (6, 1798743594976, 'change', NULL, 'meter', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"poller","action":"created"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (7, 1798743595018, 'change', NULL, 'cloud', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"forwarder","action":"created"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (8, 1798743595055, 'alert', 'team/freezer', 'warm', '{"state":"firing","field":"","value":4}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (9, 1798743595680, 'change', NULL, 'viewer', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"user","action":"created","details":{"role":"viewer","topics":["team/#"]}}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (10, 1798743595710, 'change', NULL, 'script', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"token","action":"created","details":{"role":"viewer","topics":["team/#"]}}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (11, 1798743595761, 'change', NULL, 'cellar', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"link","action":"created"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (12, 1798743595812, 'change', NULL, 'tank', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"rule","action":"created","details":{"topic":"site/tank"}}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (13, 1798743596921, 'change', NULL, 'storage', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"storage","action":"compacted"}');
INSERT INTO public.events OVERRIDING SYSTEM VALUE VALUES (14, 1798743597173, 'change', 'devices/pump/filler', 'devices/pump/filler', '{"by":{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"},"kind":"topics","action":"deleted","details":{"topics":1,"messages":17000}}');


--
-- Data for Name: ferrule_mqtt_clock; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_clock VALUES (1, '{"version":1,"time":1798743597286,"jumps":[]}');


--
-- Data for Name: ferrule_mqtt_deliveries; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_deliveries VALUES (7, 2, 6, 1, 0, '191077678', NULL, NULL, 86);


--
-- Data for Name: ferrule_mqtt_messages; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_messages VALUES (4, 'devices/pump/image', '\x00ff275c0a80', 2, 1, '\x00', 1798743591636, NULL);
INSERT INTO public.ferrule_mqtt_messages VALUES (6, 'devices/pump/valve', '\x6f70656e', 1, 0, NULL, 1798743597181, NULL);


--
-- Data for Name: ferrule_mqtt_owner; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_owner VALUES ('20c7e770-5faf-4753-a0fd-46f906c8553c');


--
-- Data for Name: ferrule_mqtt_queues; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_queues VALUES (2, 1, 86);


--
-- Data for Name: ferrule_mqtt_receipts; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: ferrule_mqtt_retained; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_retained VALUES (4);


--
-- Data for Name: ferrule_mqtt_sessions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_sessions VALUES (2, 'pump-1', 'pump', 86400, 1798743597073);


--
-- Data for Name: ferrule_mqtt_subscriptions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_subscriptions VALUES (3, 2, 'devices/pump/valve', 1, 0, 0, 191077678);


--
-- Data for Name: ferrule_mqtt_wills; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: ferrule_sessions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_sessions VALUES ('c2175c06a3909a34d88aa1e759828700ca1a62c5fe20da71880a49aa9de0d6fa', '54f3e6be46bcd9b5c0ff759b51118dff9d0e4143b2d3a1f7afe82fea7bf3773e', 1, 1798829997204, '{"version":1,"createdAt":1798743597202,"accessedAt":1798743597204,"expiresAt":1798829997204,"ownExpiry":{"since":1798743597203},"staysOnServer":true,"hasToken":true,"values":{"signedIn":{"user":"admin","stamp":"RPRJHR4eLirKn2nQ_6AX7k7uyh8opLR6KRT3xBcGE98"}}}');


--
-- Data for Name: ferrule_sign_in; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_sign_in VALUES ('SLIfRsL0_sIGBpmNn8jKeim0A5C6C9kpCSpCBg6Y-dM');


--
-- Data for Name: ferrule_users; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_users VALUES ('8c6976e5b5410415bde908bd4dee15dfb167a9c873fc4bb8a81f6f2ab448a918', 'd796b760-8cb9-432b-9933-6453a0262f3c', 'admin', 'admin', '', 'scrypt$32768$8$1$BlpKEVVsTX3iNSgfPxhqXQ$KPO9sPVkjg5ouFDW_ra13TswI00UO4Ce4y4Z-ifjW-8');
INSERT INTO public.ferrule_users VALUES ('d35ca5051b82ffc326a3b0b6574a9a3161dee16b9478a199ee39cd803ce5b799', '2ae29b8d-0cb3-4a6a-94a3-da928dfe3c1a', 'viewer', 'viewer', '', 'sha256$kENZSPC2IFOKLa80vP0eDA$bEdI4U6JXFzzboIFgbrACmPBPEWvjZEWauTx2h2a87k');


--
-- Data for Name: ferrule_versions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_versions VALUES ('ferrule/gateway', 3);
INSERT INTO public.ferrule_versions VALUES ('ferrule/sign-in', 1);
INSERT INTO public.ferrule_versions VALUES ('ferrule/readings', 1);
INSERT INTO public.ferrule_versions VALUES ('ferrule/series', 1);
INSERT INTO public.ferrule_versions VALUES ('ferrule/mqtt', 4);
INSERT INTO public.ferrule_versions VALUES ('ferrule/sessions', 1);


--
-- Data for Name: forwarder_states; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.forwarder_states VALUES ('cloud', 'ferrule88f065cd1d33', 0, 0, 0, 1798743595428, 'Cannot connect to tcp://127.0.0.1:1: nothing listens there (ECONNREFUSED).', NULL, NULL);


--
-- Data for Name: history; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.history VALUES (17032, 17030, 2, 17030, 1, '{"version":1,"time":1798743597361,"jumps":[]}');


--
-- Data for Name: influx_databases; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: message_chunks; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.message_chunks OVERRIDING SYSTEM VALUE VALUES (35, 17030, 1, 4, 1, 4, 1798743590828, 1798743591636, 4, 74, '\x0101010101010101', '\x011bbb000064e89a9f051c91382fbf3d2d9b9a68c4c38185d1a026070e0f417864816629d6bc2db4403756decec1a2c16116002e49e802b81bf3af7181bc3dadb65e24bbd1943ab51c62f7572351681808829172fb3edf9fdf147a711266720494fb657c960196de683f18ad8f725df9852bef37b7672db98ea322afae6799a093eb28bc427fa3cf3c00');
INSERT INTO public.message_chunks OVERRIDING SYSTEM VALUE VALUES (36, 17030, 6, 11, 17005, 17030, 1798743593028, 1798743595875, 26, 360, '\x061401020101010101010101', '\x011b8d0200c42ff66ba7a84566e721b6b3ec1e7f31ad269e3c426894c45ca890c8a229e1ffffcdf379144b80198c7d5f6b0b75f28832fc644dd12c300e6a6e102e31376780a0bcd1603d37d7c95a7903c4238c6681330cd8d6424668e261737f0f9147ee9f5fbf7fb7757a583b5bbbfbb977fc2ed2a979395459fa58924c7b8b1641d34dcff8bc70783b5e53107e8a6cc543f6ff973844ab5e2f15aa97383b5f39df5892e58456f487ea2fe05b302e0e77ce978e3697e4bb422bf6a6b6c1a5fe77f8982b8d6ce9618be5b32d300e575c8d560cacec1c9ee15a2f2181d3d0aa8c959d53b442e925d907c6f1c5c1315a313488eb82bc8cf0785e9832764e79afff2e152713a78438358853204e2e4e8de2d4244ecde2d492e7263bc0800103060c1830600c01054e5aba744a983801');


--
-- Data for Name: message_segments; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.message_segments VALUES (17030, 1, 1798743590828, 1798743595875, 30, 434, 460);


--
-- Data for Name: messages; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.messages VALUES (17031, 9, 1798743596966, NULL, 1, 0, '\x313031', NULL, NULL, NULL);
INSERT INTO public.messages VALUES (17032, 3, 1798743597069, 'pump-1', 1, 0, '\x7b226c6576656c223a33302c226f6e223a747275657d', NULL, 'pump', NULL);
INSERT INTO public.messages VALUES (17033, 12, 1798743597181, NULL, 1, 0, '\x6f70656e', NULL, NULL, NULL);


--
-- Data for Name: messages_by_topic; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: named; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.named VALUES ('channels', 'ops', '{"type":"webhook","url":"http://127.0.0.1:1"}', 1, '{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"}', 1798743593664);
INSERT INTO public.named VALUES ('alerts', 'warm', '{"topic":"team/freezer","above":-10,"notify":["ops"]}', 1, '{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"}', 1798743593700);
INSERT INTO public.named VALUES ('dashboards', 'cellar', '{"panels":[{"type":"lines","series":[{"topic":"team/freezer"}]}]}', 1, '{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"}', 1798743594941);
INSERT INTO public.named VALUES ('pollers', 'meter', '{"url":"tcp://127.0.0.1:1","unit":1,"values":{"volts":{"table":"input","address":0,"type":"float32"}},"every":"1h","topic":"m"}', 1, '{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"}', 1798743594975);
INSERT INTO public.named VALUES ('forwarders', 'cloud', '{"type":"line-protocol","topic":"team/#","url":"http://127.0.0.1:1"}', 1, '{"kind":"user","id":"d796b760-8cb9-432b-9933-6453a0262f3c","name":"admin"}', 1798743595016);


--
-- Data for Name: poller_states; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.poller_states VALUES ('meter', 'm', 7202000, NULL, 1798743595023, 'Cannot connect to tcp://127.0.0.1:1: nothing listens there (ECONNREFUSED).');


--
-- Data for Name: readers; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.readers VALUES ('forwarder cloud', 17024, 1);
INSERT INTO public.readers VALUES ('readings', 17033, 1);
INSERT INTO public.readers VALUES ('topic-fields', 17032, 1);


--
-- Data for Name: reading_births; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.reading_births VALUES ('spBv1.0/site/NDATA/plc', 17030, '[["T",10,"1"]]');


--
-- Data for Name: reading_descriptions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.reading_descriptions VALUES ('homeassistant/sensor/mains/config', 17027, 'site/meter', '', 'counter', 'kWh', 'Mains');


--
-- Data for Name: reading_fields; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.reading_fields VALUES ('gateway/host/load', '', 'number', NULL, NULL);
INSERT INTO public.reading_fields VALUES ('gateway/host/memory', '/usedPercent', 'number', NULL, NULL);
INSERT INTO public.reading_fields VALUES ('gateway/host/memory', '/availableMiB', 'number', NULL, NULL);
INSERT INTO public.reading_fields VALUES ('devices/pump/Küche 1 水 🌡', '/level', 'number', NULL, NULL);
INSERT INTO public.reading_fields VALUES ('packed', '/n', 'number', NULL, NULL);
INSERT INTO public.reading_fields VALUES ('team/freezer', '', 'number', NULL, NULL);
INSERT INTO public.reading_fields VALUES ('site/meter', '', 'number', NULL, NULL);
INSERT INTO public.reading_fields VALUES ('site/tank', '/level', 'number', NULL, NULL);
INSERT INTO public.reading_fields VALUES ('site/tank', '/air', 'number', '°C', NULL);
INSERT INTO public.reading_fields VALUES ('site/tank', '/pump', 'state', NULL, '["ON"]');
INSERT INTO public.reading_fields VALUES ('spBv1.0/site/NDATA/plc', '/T', 'number', NULL, NULL);
INSERT INTO public.reading_fields VALUES ('devices/pump/Küche 1 水 🌡', '/on', 'state', NULL, '["true"]');
INSERT INTO public.reading_fields VALUES ('devices/pump/valve', '', 'state', NULL, '["open"]');


--
-- Data for Name: reading_repairs; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: reading_rules; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.reading_rules VALUES ('tank', '{"topic":"site/tank","fields":{"/level":{"unit":"m","scale":0.1}}}');


--
-- Data for Name: reading_topics; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.reading_topics VALUES ('gateway/host/load', 'text', '[]', 0, 0);
INSERT INTO public.reading_topics VALUES ('gateway/host/memory', 'json', '[]', 0, 0);
INSERT INTO public.reading_topics VALUES ('devices/pump/Küche 1 水 🌡', 'json', '[]', 0, 0);
INSERT INTO public.reading_topics VALUES ('devices/pump/image', NULL, '[{"code":"no-format","time":1798743591636,"messageId":4,"count":1}]', 0, 0);
INSERT INTO public.reading_topics VALUES ('packed', 'json', '[]', 0, 0);
INSERT INTO public.reading_topics VALUES ('team/freezer', 'text', '[]', 0, 0);
INSERT INTO public.reading_topics VALUES ('homeassistant/sensor/mains/config', 'home-assistant', '[{"code":"description","time":1798743595824,"messageId":17027,"count":1}]', 0, 0);
INSERT INTO public.reading_topics VALUES ('site/meter', 'text', '[]', 0, 0);
INSERT INTO public.reading_topics VALUES ('site/tank', 'json', '[]', 0, 0);
INSERT INTO public.reading_topics VALUES ('spBv1.0/site/NBIRTH/plc', 'sparkplug', '[]', 0, 0);
INSERT INTO public.reading_topics VALUES ('devices/pump/valve', 'text', '[]', 0, 0);


--
-- Data for Name: reading_versions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.reading_versions VALUES (1, 1);


--
-- Data for Name: readings_retention; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.readings_retention VALUES ('[]');


--
-- Data for Name: seats; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: series_chunks; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.series_chunks VALUES (3, 1798743591628, 1798743591628, 1, 1, 1, 3, NULL, '\x01010798abc8d7d9680e010401000014');
INSERT INTO public.series_chunks VALUES (5, 1798743595591, 1798743595055, 1, 2, 2, 17026, NULL, '\x010210dee0c8d7d96801b00800869404010400010702000008010000');
INSERT INTO public.series_chunks VALUES (4, 1798743593635, 1798743593028, 1, 20, 20, 17024, NULL, '\x01142088c1c8d7d968013001810804415308e4a32081d02ef031fc6900b6930401040001071400010a011400');
INSERT INTO public.series_chunks VALUES (6, 1798743595834, 1798743595834, 1, 1, 1, 17028, NULL, '\x010109f4ecc8d7d9689294040105010001da0f');
INSERT INTO public.series_chunks VALUES (2, 1798743590828, 1798743590828, 3, 1, 2, 2, NULL, '\x010107d89ec8d7d9680a0305010001c2010601000092d402');
INSERT INTO public.series_chunks VALUES (7, 1798743595851, 1798743595851, 7, 1, 3, 17029, NULL, '\x01010996edc8d7d96896940407040100011e05010001ae030b0101065b224f4e225d0200');
INSERT INTO public.series_chunks VALUES (1, 1798743590828, 1798743590828, 1, 1, 1, 1, NULL, '\x010107d89ec8d7d968060105010002d40a');
INSERT INTO public.series_chunks VALUES (8, 1798743595875, 1798743595875, 1, 1, 1, 17030, NULL, '\x010109c6edc8d7d9689a940401040100011e');


--
-- Data for Name: series_fields; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.series_fields VALUES (1, '', 1, 0);
INSERT INTO public.series_fields VALUES (2, '/usedPercent', 2, 0);
INSERT INTO public.series_fields VALUES (2, '/availableMiB', 2, 1);
INSERT INTO public.series_fields VALUES (3, '/level', 3, 0);
INSERT INTO public.series_fields VALUES (4, '/n', 4, 0);
INSERT INTO public.series_fields VALUES (5, '', 5, 0);
INSERT INTO public.series_fields VALUES (6, '', 6, 0);
INSERT INTO public.series_fields VALUES (7, '/level', 7, 0);
INSERT INTO public.series_fields VALUES (7, '/air', 7, 1);
INSERT INTO public.series_fields VALUES (7, '/pump', 7, 2);
INSERT INTO public.series_fields VALUES (8, '/T', 8, 0);
INSERT INTO public.series_fields VALUES (3, '/on', 3, 1);
INSERT INTO public.series_fields VALUES (9, '', 9, 0);


--
-- Data for Name: series_groups; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.series_groups VALUES (5, 5, 1, 1798743595055, -62135596800001, '\x0110050070a491d72c7a42858a020000000000001040');
INSERT INTO public.series_groups VALUES (4, 4, 1, 1798743593028, -62135596800001, '\x01100400302a91d72c7a42818a020000000000803340');
INSERT INTO public.series_groups VALUES (6, 6, 1, 1798743595834, -62135596800001, '\x01100600a0b391d72c7a42898a020000000000205940');
INSERT INTO public.series_groups VALUES (2, 2, 3, 1798743590828, -62135596800001, '\x01100200c07a90d72c7a4205666666666666234001000000004042d540');
INSERT INTO public.series_groups VALUES (7, 7, 7, 1798743595851, -62135596800001, '\x01100700b0b491d72c7a428b8a02000000000000f83f01000000000080354022044f004e00');
INSERT INTO public.series_groups VALUES (1, 1, 1, 1798743590828, -62135596800001, '\x01100100c07a90d72c7a420348e17a14ae471b40');
INSERT INTO public.series_groups VALUES (8, 8, 1, 1798743595875, -62135596800001, '\x0110080030b691d72c7a428d8a02000000000000f83f');
INSERT INTO public.series_groups VALUES (3, 3, 3, 1798743591628, -62135596800001, '\x01100300c0ac90d72c7a42070000000000002440');
INSERT INTO public.series_groups VALUES (9, 9, 1, 253402300800000, -62135596800001, NULL);


--
-- Data for Name: series_journal; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.series_journal VALUES (6, 18, 1798743596966, 1, '\x0110060060fa91d72c7a428f8a020000000000405940');
INSERT INTO public.series_journal VALUES (3, 20, 1798743597069, 2, '\x01100300d00092d72c7a42918a020000000000003e4021087400720075006500');
INSERT INTO public.series_journal VALUES (9, 21, 1798743597181, 1, '\x01300900d00792d72c7a42938a02086f00700065006e00');


--
-- Data for Name: series_topics; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.series_topics VALUES (1, 'gateway/host/load');
INSERT INTO public.series_topics VALUES (2, 'gateway/host/memory');
INSERT INTO public.series_topics VALUES (3, 'devices/pump/Küche 1 水 🌡');
INSERT INTO public.series_topics VALUES (4, 'packed');
INSERT INTO public.series_topics VALUES (5, 'team/freezer');
INSERT INTO public.series_topics VALUES (6, 'site/meter');
INSERT INTO public.series_topics VALUES (7, 'site/tank');
INSERT INTO public.series_topics VALUES (8, 'spBv1.0/site/NDATA/plc');
INSERT INTO public.series_topics VALUES (9, 'devices/pump/valve');


--
-- Data for Name: series_writer; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.series_writer VALUES (21, 'e16a7021-be64-47e4-82b2-2f77b22114b1', 'a6f4a793-b137-4175-9afb-fc8cbb241b74');


--
-- Data for Name: tokens; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.tokens VALUES ('c6ba4c03-708b-479c-94dc-7d1bc9f4bc38', 'script', NULL, 'yurRuqUYeORPo-TOrSy5xpdzt4ITq0fD2G-glgYnRnQ', 'viewer', '["team/#"]', 'd796b760-8cb9-432b-9933-6453a0262f3c', 'd796b760-8cb9-432b-9933-6453a0262f3c', 1798743595707, NULL);
INSERT INTO public.tokens VALUES ('7bb0daae-a520-4f23-8d23-1dc228751ade', 'cellar', 'cellar', 'vk2RUVO0iM6G3_gsBflQ1XHnwHjmTzq63vFhA4aKp90', 'viewer', '["#"]', 'd796b760-8cb9-432b-9933-6453a0262f3c', 'd796b760-8cb9-432b-9933-6453a0262f3c', 1798743595761, NULL);


--
-- Data for Name: topics; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (1, 'gateway/host/load', '[""]', 1, 1);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (2, 'gateway/host/memory', '["/usedPercent","/availableMiB"]', 1, 2);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (4, 'devices/pump/image', '[]', 1, 4);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (6, 'packed', '["/n"]', 20, 17024);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (7, 'team/freezer', '[""]', 2, 17026);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (8, 'homeassistant/sensor/mains/config', '[]', 1, 17027);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (9, 'site/meter', '[""]', 1, 17028);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (10, 'site/tank', '["/level","/pump"]', 1, 17029);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (11, 'spBv1.0/site/NBIRTH/plc', '[]', 1, 17030);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (12, 'devices/pump/valve', '[]', 0, NULL);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (3, 'devices/pump/Küche 1 水 🌡', '["/level","/on"]', 1, 3);


--
-- Data for Name: user_rights; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.user_rights VALUES ('d796b760-8cb9-432b-9933-6453a0262f3c', 'admin', 'admin', '["#"]', 1798743591229, 0);
INSERT INTO public.user_rights VALUES ('2ae29b8d-0cb3-4a6a-94a3-da928dfe3c1a', 'viewer', 'viewer', '["team/#"]', 1798743595643, 0);


--
-- Data for Name: versions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.versions VALUES ('devices', 2);
INSERT INTO public.versions VALUES ('channels', 1);
INSERT INTO public.versions VALUES ('alerts', 1);
INSERT INTO public.versions VALUES ('dashboards', 1);
INSERT INTO public.versions VALUES ('pollers', 1);
INSERT INTO public.versions VALUES ('named', 5);
INSERT INTO public.versions VALUES ('forwarders', 1);
INSERT INTO public.versions VALUES ('access', 6);


--
-- Name: channel_outbox_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.channel_outbox_id_seq', 1, true);


--
-- Name: events_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.events_id_seq', 14, true);


--
-- Name: message_chunks_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.message_chunks_id_seq', 36, true);


--
-- Name: reading_repairs_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.reading_repairs_id_seq', 2, true);


--
-- Name: topics_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.topics_id_seq', 12, true);


--
-- Name: alert_mutes alert_mutes_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.alert_mutes
    ADD CONSTRAINT alert_mutes_pkey PRIMARY KEY (alert, topic);


--
-- Name: alert_states alert_states_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.alert_states
    ADD CONSTRAINT alert_states_pkey PRIMARY KEY (alert, topic);


--
-- Name: alert_watches alert_watches_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.alert_watches
    ADD CONSTRAINT alert_watches_pkey PRIMARY KEY (alert);


--
-- Name: blocks blocks_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.blocks
    ADD CONSTRAINT blocks_pkey PRIMARY KEY (last_id);


--
-- Name: channel_deliveries channel_deliveries_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.channel_deliveries
    ADD CONSTRAINT channel_deliveries_pkey PRIMARY KEY (channel);


--
-- Name: channel_outbox channel_outbox_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.channel_outbox
    ADD CONSTRAINT channel_outbox_pkey PRIMARY KEY (id);


--
-- Name: device_changes device_changes_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.device_changes
    ADD CONSTRAINT device_changes_pkey PRIMARY KEY (name);


--
-- Name: devices devices_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.devices
    ADD CONSTRAINT devices_pkey PRIMARY KEY (name);


--
-- Name: events events_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.events
    ADD CONSTRAINT events_pkey PRIMARY KEY (id);


--
-- Name: ferrule_mqtt_clock ferrule_mqtt_clock_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_mqtt_clock
    ADD CONSTRAINT ferrule_mqtt_clock_pkey PRIMARY KEY (id);


--
-- Name: ferrule_mqtt_deliveries ferrule_mqtt_deliveries_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_mqtt_deliveries
    ADD CONSTRAINT ferrule_mqtt_deliveries_pkey PRIMARY KEY (id);


--
-- Name: ferrule_mqtt_messages ferrule_mqtt_messages_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_mqtt_messages
    ADD CONSTRAINT ferrule_mqtt_messages_pkey PRIMARY KEY (id);


--
-- Name: ferrule_mqtt_queues ferrule_mqtt_queues_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_mqtt_queues
    ADD CONSTRAINT ferrule_mqtt_queues_pkey PRIMARY KEY (id);


--
-- Name: ferrule_mqtt_receipts ferrule_mqtt_receipts_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_mqtt_receipts
    ADD CONSTRAINT ferrule_mqtt_receipts_pkey PRIMARY KEY (id);


--
-- Name: ferrule_mqtt_retained ferrule_mqtt_retained_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_mqtt_retained
    ADD CONSTRAINT ferrule_mqtt_retained_pkey PRIMARY KEY (id);


--
-- Name: ferrule_mqtt_sessions ferrule_mqtt_sessions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_mqtt_sessions
    ADD CONSTRAINT ferrule_mqtt_sessions_pkey PRIMARY KEY (id);


--
-- Name: ferrule_mqtt_subscriptions ferrule_mqtt_subscriptions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_mqtt_subscriptions
    ADD CONSTRAINT ferrule_mqtt_subscriptions_pkey PRIMARY KEY (id);


--
-- Name: ferrule_mqtt_wills ferrule_mqtt_wills_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_mqtt_wills
    ADD CONSTRAINT ferrule_mqtt_wills_pkey PRIMARY KEY (id);


--
-- Name: ferrule_sessions ferrule_sessions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_sessions
    ADD CONSTRAINT ferrule_sessions_pkey PRIMARY KEY (id);


--
-- Name: ferrule_users ferrule_users_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_users
    ADD CONSTRAINT ferrule_users_pkey PRIMARY KEY (name_hash);


--
-- Name: ferrule_versions ferrule_versions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_versions
    ADD CONSTRAINT ferrule_versions_pkey PRIMARY KEY (name);


--
-- Name: forwarder_states forwarder_states_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.forwarder_states
    ADD CONSTRAINT forwarder_states_pkey PRIMARY KEY (name);


--
-- Name: influx_databases influx_databases_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.influx_databases
    ADD CONSTRAINT influx_databases_pkey PRIMARY KEY (name);


--
-- Name: message_chunks message_chunks_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.message_chunks
    ADD CONSTRAINT message_chunks_pkey PRIMARY KEY (id);


--
-- Name: message_segments message_segments_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.message_segments
    ADD CONSTRAINT message_segments_pkey PRIMARY KEY (last_id);


--
-- Name: messages_by_topic messages_by_topic_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.messages_by_topic
    ADD CONSTRAINT messages_by_topic_pkey PRIMARY KEY (topic_id, id);


--
-- Name: messages messages_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.messages
    ADD CONSTRAINT messages_pkey PRIMARY KEY (id);


--
-- Name: named named_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.named
    ADD CONSTRAINT named_pkey PRIMARY KEY (kind, name);


--
-- Name: poller_states poller_states_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.poller_states
    ADD CONSTRAINT poller_states_pkey PRIMARY KEY (name);


--
-- Name: readers readers_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.readers
    ADD CONSTRAINT readers_pkey PRIMARY KEY (name);


--
-- Name: reading_births reading_births_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.reading_births
    ADD CONSTRAINT reading_births_pkey PRIMARY KEY (topic, message_id);


--
-- Name: reading_fields reading_fields_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.reading_fields
    ADD CONSTRAINT reading_fields_pkey PRIMARY KEY (topic, field);


--
-- Name: reading_repairs reading_repairs_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.reading_repairs
    ADD CONSTRAINT reading_repairs_pkey PRIMARY KEY (id);


--
-- Name: reading_rules reading_rules_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.reading_rules
    ADD CONSTRAINT reading_rules_pkey PRIMARY KEY (name);


--
-- Name: reading_topics reading_topics_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.reading_topics
    ADD CONSTRAINT reading_topics_pkey PRIMARY KEY (topic);


--
-- Name: seats seats_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.seats
    ADD CONSTRAINT seats_pkey PRIMARY KEY (number);


--
-- Name: series_chunks series_chunks_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.series_chunks
    ADD CONSTRAINT series_chunks_pkey PRIMARY KEY (group_id, last_time);


--
-- Name: series_fields series_fields_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.series_fields
    ADD CONSTRAINT series_fields_pkey PRIMARY KEY (topic_id, name);


--
-- Name: series_groups series_groups_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.series_groups
    ADD CONSTRAINT series_groups_pkey PRIMARY KEY (id);


--
-- Name: series_journal series_journal_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.series_journal
    ADD CONSTRAINT series_journal_pkey PRIMARY KEY (shard, turn);


--
-- Name: series_topics series_topics_name_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.series_topics
    ADD CONSTRAINT series_topics_name_key UNIQUE (name);


--
-- Name: series_topics series_topics_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.series_topics
    ADD CONSTRAINT series_topics_pkey PRIMARY KEY (id);


--
-- Name: tokens tokens_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (id);


--
-- Name: topics topics_name_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.topics
    ADD CONSTRAINT topics_name_key UNIQUE (name);


--
-- Name: topics topics_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.topics
    ADD CONSTRAINT topics_pkey PRIMARY KEY (id);


--
-- Name: user_rights user_rights_name_key; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.user_rights
    ADD CONSTRAINT user_rights_name_key UNIQUE (name);


--
-- Name: user_rights user_rights_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.user_rights
    ADD CONSTRAINT user_rights_pkey PRIMARY KEY (id);


--
-- Name: versions versions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.versions
    ADD CONSTRAINT versions_pkey PRIMARY KEY (subject);


--
-- Name: alert_states_not_ok; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX alert_states_not_ok ON public.alert_states USING btree (state, since) WHERE (state <> 'ok'::text);


--
-- Name: blocks_by_time; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX blocks_by_time ON public.blocks USING btree (max_time, min_time, first_id);


--
-- Name: channel_outbox_by_channel; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX channel_outbox_by_channel ON public.channel_outbox USING btree (channel, id);


--
-- Name: device_changes_by_version; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX device_changes_by_version ON public.device_changes USING btree (version);


--
-- Name: events_by_type; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX events_by_type ON public.events USING btree (type, id);


--
-- Name: ferrule_mqtt_queued; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX ferrule_mqtt_queued ON public.ferrule_mqtt_deliveries USING btree (session_id, packet_id, id);


--
-- Name: ferrule_mqtt_references; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX ferrule_mqtt_references ON public.ferrule_mqtt_deliveries USING btree (message_id);


--
-- Name: ferrule_sessions_by_expiry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX ferrule_sessions_by_expiry ON public.ferrule_sessions USING btree (scope_hash, expires_at);


--
-- Name: message_chunks_by_topic; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX message_chunks_by_topic ON public.message_chunks USING btree (segment_id, last_topic_id, first_topic_id);


--
-- Name: reading_descriptions_by_source; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX reading_descriptions_by_source ON public.reading_descriptions USING btree (source);


--
-- Name: reading_descriptions_by_topic; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX reading_descriptions_by_topic ON public.reading_descriptions USING btree (topic);


--
-- Name: series_fields_by_slot; Type: INDEX; Schema: public; Owner: -
--

CREATE UNIQUE INDEX series_fields_by_slot ON public.series_fields USING btree (group_id, slot);


--
-- Name: series_groups_by_topic; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX series_groups_by_topic ON public.series_groups USING btree (topic_id);


--
-- PostgreSQL database dump complete
--


