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
-- Name: blocks; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.blocks (
    last_id bigint NOT NULL,
    first_id bigint NOT NULL,
    min_time bigint NOT NULL,
    max_time bigint NOT NULL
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
    created_at bigint NOT NULL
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
    packet_id integer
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
    received_at bigint NOT NULL
);


--
-- Name: ferrule_mqtt_owner; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_mqtt_owner (
    token text NOT NULL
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
-- Name: history; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.history (
    used_id bigint NOT NULL,
    indexed_id bigint NOT NULL,
    generation bigint NOT NULL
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
    payload bytea NOT NULL
);


--
-- Name: messages_by_topic; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.messages_by_topic (
    topic_id bigint NOT NULL,
    id bigint NOT NULL
);


--
-- Name: seats; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.seats (
    number integer NOT NULL,
    client_id text NOT NULL
);


--
-- Name: topics; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.topics (
    id bigint NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    fields text DEFAULT '[]'::text NOT NULL,
    indexed_count bigint DEFAULT 0 NOT NULL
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
-- Data for Name: blocks; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.blocks VALUES (16388, 1, 1798178370867, 1798178374478);


--
-- Data for Name: devices; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.devices VALUES ('pump', 'sha256$69sM57yQiyadrZn53IuB4g$8AV0bU7EclXNaVVhWLoWe2Vk8aRSIFOX2b_L8ntOaG8', '["devices/pump/#"]', '["devices/pump/#"]', NULL, 1798178371746);
INSERT INTO public.devices VALUES ('plug', 'scrypt$32768$8$1$bgZoQyy-aQIJ2AnObDKfBQ$9vUD6QckgNMEpSUYV5xWwWw8dfwDH2TpMWYIgKanprI', '["tele/plug/#","stat/plug/#","cmnd/plug/#","tasmota/discovery/#"]', '["cmnd/plug/#","cmnd/tasmotas/#"]', 'tasmota', 1798178372127);


--
-- Data for Name: ferrule_mqtt_deliveries; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_deliveries VALUES (6, 1, 5, 1, 0, '191077678', NULL, NULL);


--
-- Data for Name: ferrule_mqtt_messages; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_messages VALUES (3, 'devices/pump/image', '\x00ff275c0a80', 2, 1, '\x00', 1798178372236);
INSERT INTO public.ferrule_mqtt_messages VALUES (5, 'devices/pump/valve', '\x6f70656e', 1, 0, NULL, 1798178379594);


--
-- Data for Name: ferrule_mqtt_owner; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_owner VALUES ('66f55ada-3cbf-4619-9495-df2fbc6ab9b8');


--
-- Data for Name: ferrule_mqtt_receipts; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: ferrule_mqtt_retained; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_retained VALUES (3);


--
-- Data for Name: ferrule_mqtt_sessions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_sessions VALUES (1, 'pump-1', 'pump', 86400, 1798178374719);


--
-- Data for Name: ferrule_mqtt_subscriptions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_subscriptions VALUES (2, 1, 'devices/pump/valve', 1, 0, 0, 191077678);


--
-- Data for Name: ferrule_mqtt_wills; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: ferrule_sessions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_sessions VALUES ('fd488fe9d21b01a220dc20259db5b54689a2851d92d9416f69b6b1d5ebe41a31', 'c52eda594aebe5e34253b84f993025643ead62ed3705cc80a31a6b248aa15358', 1, 1798264779635, '{"version":1,"createdAt":1798178379629,"accessedAt":1798178379635,"expiresAt":1798264779635,"ownExpiry":{"since":1798178379630},"staysOnServer":true,"hasToken":true,"values":{"signedIn":{"user":"admin","stamp":"vFlncHDqGVxb3aTuUyZouzERjMQFvOdtiV2NKce2hKQ"}}}');


--
-- Data for Name: ferrule_sign_in; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_sign_in VALUES ('CsA6n4647yNsj4ZkIQsPgMnwcL55yN4nS6lQfWGJ0o4');


--
-- Data for Name: ferrule_users; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_users VALUES ('8c6976e5b5410415bde908bd4dee15dfb167a9c873fc4bb8a81f6f2ab448a918', '11fb9c7b-2c3d-4444-9a44-b87a413aeba4', 'admin', 'admin', '', 'scrypt$32768$8$1$8n8CyogjHLqok6O8Drpcbw$i6VJWJ5UgLzNfUL8aH3pAvo3Ai1ywKpGQCz4ymyr-dQ');


--
-- Data for Name: ferrule_versions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_versions VALUES ('ferrule/gateway', 1);
INSERT INTO public.ferrule_versions VALUES ('ferrule/sign-in', 1);
INSERT INTO public.ferrule_versions VALUES ('ferrule/mqtt', 2);
INSERT INTO public.ferrule_versions VALUES ('ferrule/sessions', 1);


--
-- Data for Name: history; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.history VALUES (17005, 16388, 1);


--
-- Data for Name: messages; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.messages VALUES (1, 1, 1798178370867, NULL, 0, 0, '\x31312e3233');
INSERT INTO public.messages VALUES (2, 2, 1798178370867, NULL, 0, 0, '\x7b227573656450657263656e74223a372e312c22617661696c61626c654d6942223a32323339357d');
INSERT INTO public.messages VALUES (3, 3, 1798178372206, 'pump-1', 1, 0, '\x7b226c6576656c223a31307d');
INSERT INTO public.messages VALUES (4, 4, 1798178372236, 'pump-1', 2, 1, '\x00ff275c0a80');
INSERT INTO public.messages VALUES (17005, 3, 1798178374707, 'pump-1', 1, 0, '\x7b226c6576656c223a33302c226f6e223a747275657d');
INSERT INTO public.messages VALUES (17006, 7, 1798178379594, NULL, 1, 0, '\x6f70656e');


--
-- Data for Name: messages_by_topic; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.messages_by_topic VALUES (1, 1);
INSERT INTO public.messages_by_topic VALUES (2, 2);
INSERT INTO public.messages_by_topic VALUES (3, 3);
INSERT INTO public.messages_by_topic VALUES (4, 4);


--
-- Data for Name: seats; Type: TABLE DATA; Schema: public; Owner: -
--



--
-- Data for Name: topics; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (1, 'gateway/host/load', '[""]', 1);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (2, 'gateway/host/memory', '["/usedPercent","/availableMiB"]', 1);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (4, 'devices/pump/image', '[]', 1);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (3, 'devices/pump/Küche 1 水 🌡', '["/level","/on"]', 1);
INSERT INTO public.topics OVERRIDING SYSTEM VALUE VALUES (7, 'devices/pump/valve', '[]', 0);


--
-- Name: topics_id_seq; Type: SEQUENCE SET; Schema: public; Owner: -
--

SELECT pg_catalog.setval('public.topics_id_seq', 7, true);


--
-- Name: blocks blocks_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.blocks
    ADD CONSTRAINT blocks_pkey PRIMARY KEY (last_id);


--
-- Name: devices devices_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.devices
    ADD CONSTRAINT devices_pkey PRIMARY KEY (name);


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
-- Name: seats seats_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.seats
    ADD CONSTRAINT seats_pkey PRIMARY KEY (number);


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
-- Name: blocks_by_time; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX blocks_by_time ON public.blocks USING btree (max_time, min_time, first_id);


--
-- Name: ferrule_sessions_by_expiry; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX ferrule_sessions_by_expiry ON public.ferrule_sessions USING btree (scope_hash, expires_at);


--
-- PostgreSQL database dump complete
--


