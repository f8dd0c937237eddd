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
-- Name: ferrule_versions; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.ferrule_versions (
    name character varying(200) NOT NULL,
    version integer NOT NULL
);


--
-- Data for Name: ferrule_mqtt_clock; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_clock VALUES (1, '{"version":1,"time":1798742815521,"jumps":[]}');


--
-- Data for Name: ferrule_mqtt_deliveries; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_deliveries VALUES (6, 2, NULL, 2, 0, '9', NULL, 1, 79);
INSERT INTO public.ferrule_mqtt_deliveries VALUES (8, 2, 7, 1, 0, '9', NULL, 2, 85);
INSERT INTO public.ferrule_mqtt_deliveries VALUES (13, 2, 12, 2, 1, '9', NULL, NULL, 258);
INSERT INTO public.ferrule_mqtt_deliveries VALUES (15, 2, 14, 1, 0, NULL, '$share/crew/jobs', NULL, 69);


--
-- Data for Name: ferrule_mqtt_messages; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_messages VALUES (7, 'plant/unacknowledged', '\x62', 1, 0, NULL, 1798742815508, NULL);
INSERT INTO public.ferrule_mqtt_messages VALUES (12, 'plant/Küche 1 水 🌡', '\x00ff275c0a80', 2, 1, '\x420200000e1003000b696d6167652f782d7261770800097265706c6965732f3109000600ff275c0a80260004726f6f6d00114bc3bc636865203120e6b0b420f09f8ca1', 1798742815517, 2124);
INSERT INTO public.ferrule_mqtt_messages VALUES (14, 'jobs', '\x63', 1, 0, NULL, 1798742815520, NULL);


--
-- Data for Name: ferrule_mqtt_owner; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_owner VALUES ('5ba0ba53-1ac9-4943-acd2-a1beed6651dd');


--
-- Data for Name: ferrule_mqtt_queues; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_queues VALUES (2, 2, 327);


--
-- Data for Name: ferrule_mqtt_receipts; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_receipts VALUES (9, 2, 77);


--
-- Data for Name: ferrule_mqtt_retained; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_retained VALUES (12);


--
-- Data for Name: ferrule_mqtt_sessions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_sessions VALUES (2, 'Küche 1 水 🌡', 'ann', 86400, 1798742815512);
INSERT INTO public.ferrule_mqtt_sessions VALUES (10, 'sensor', 'ann', 86400, 1798742815516);


--
-- Data for Name: ferrule_mqtt_subscriptions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_subscriptions VALUES (3, 2, 'plant/#', 2, 1, 1, 9);
INSERT INTO public.ferrule_mqtt_subscriptions VALUES (4, 2, '$share/crew/jobs', 1, 0, 0, NULL);


--
-- Data for Name: ferrule_mqtt_wills; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_mqtt_wills VALUES (11, 'status', '\x676f6e65', 1, 0, NULL, 'sensor', 'ann', 30, 1798742845516);


--
-- Data for Name: ferrule_versions; Type: TABLE DATA; Schema: public; Owner: -
--

INSERT INTO public.ferrule_versions VALUES ('ferrule/mqtt', 4);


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
-- Name: ferrule_versions ferrule_versions_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.ferrule_versions
    ADD CONSTRAINT ferrule_versions_pkey PRIMARY KEY (name);


--
-- Name: ferrule_mqtt_queued; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX ferrule_mqtt_queued ON public.ferrule_mqtt_deliveries USING btree (session_id, packet_id, id);


--
-- Name: ferrule_mqtt_references; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX ferrule_mqtt_references ON public.ferrule_mqtt_deliveries USING btree (message_id);


--
-- PostgreSQL database dump complete
--


